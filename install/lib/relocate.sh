# shellcheck shell=bash
# A private view of a PostgreSQL installation, into which summa can be installed without touching the original.
#
# PostgreSQL finds its directories relative to the real path of the running program. So programs are copied, and the
# other files are linked, at their original paths below a new root. Needs common.sh.

# link_entries SOURCE ROOT links what SOURCE holds, except summa's own files and what is already there.
link_entries() {
  local entry entries=()
  mkdir -p "$2$1"
  for entry in "$1"/*; do
    [[ ! -e $entry || -e $2$entry || ${entry##*/} == summa* ]] || entries+=("$entry")
  done
  ((${#entries[@]} == 0)) || ln -s "${entries[@]}" "$2$1/"
}

# move_prefix PREFIX ROOT PROGRAM... Conda's programs ignore where they are. Conda writes its prefix into them, and leaves
# room behind each path for a longer one.
move_prefix() {
  PREFIX=$1 ROOT=$2 perl -0777 -pi -e '
    $room = length $ENV{ROOT};
    s{(?<=\0)(\Q$ENV{PREFIX}\E/(?:bin|share|etc|include|include/server|lib))\0{$room}(?=\0)}{$ENV{ROOT}$1}g' "${@:3}"
}

# relocate_postgres PG_CONFIG ROOT prints the directory of the private programs.
relocate_postgres() {
  local root=$2 bin share program option
  bin=$("$1" --bindir)
  share=$("$1" --sharedir)
  mkdir -p "$root$bin"
  for program in postgres initdb pg_ctl pg_config; do
    cp "$bin/$program" "$root$bin/"
  done
  [[ ! -d $bin/../conda-meta ]] || move_prefix "${bin%/bin}" "$root" "$root$bin"/*
  link_entries "$bin" "$root"
  link_entries "$share/extension" "$root"
  for option in --sharedir --pkglibdir --sysconfdir --includedir-server; do
    link_entries "$("$1" "$option")" "$root"
  done
  [[ $("$root$bin/pg_config" --sharedir) == "$root$share" ]] ||
    die "the PostgreSQL in $bin cannot be relocated; if it is a spare one, set SUMMA_SANDBOX_IN_PLACE=1"
  echo "$root$bin"
}
