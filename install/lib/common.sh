# shellcheck shell=bash
# What every script needs: the checkout, messages, PostgreSQL, Java, C and the choice of host.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

# Messages go to standard error, because standard output belongs to the command that a sandbox runs.
say() { printf 'summa: %s\n' "$*" >&2; }

die() {
  say "$@"
  exit 1
}

summa_version() { sed -n "s/^default_version = '\(.*\)'/\1/p" "$checkout/sql/summa.control.in"; }

has() { command -v "$1" >/dev/null; }

# Prints the comment at the head of the calling script.
usage() { sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"; }

# Prints the pg_config to use. Debian's pg_config may be absent, or name a version of which only the client is there.
find_pg_config() {
  if [[ -n ${PG_CONFIG:-} ]]; then
    command -v "$PG_CONFIG"
    return
  fi
  local candidate
  while read -r candidate; do
    if [[ -x $candidate && -x $("$candidate" --bindir 2>/dev/null)/postgres ]]; then
      echo "$candidate"
      return
    fi
  done < <(command -v pg_config || true; printf '%s\n' /usr/lib/postgresql/*/bin/pg_config | sort -rV)
  return 1
}

postgres_major() { "$1" --version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/'; }

# test_drivers PG_CONFIG prints the directory that holds pg_regress and the isolation tester.
test_drivers() { echo "$("$1" --pkglibdir)/pgxs/src/test"; }

java_property() {
  "${JAVA_HOME:+$JAVA_HOME/bin/}java" -XshowSettings:properties -version 2>&1 | sed -n "s/^ *$1 = //p"
}

# Prints 0 where there is no Java.
java_major() {
  local version
  version=$(java_property java.specification.version) || true
  version=${version#1.}
  echo "${version:-0}"
}

# Prints the extension that provides a host's language.
host_extension() {
  case $1 in
    pljava) echo pljava ;;
    process) echo plpython3u ;;
  esac
}

# host_is_present PG_CONFIG HOST
host_is_present() { [[ -f $("$1" --sharedir)/extension/$(host_extension "$2").control ]]; }

# choose_host PG_CONFIG. From Java 24 on, PL/Java can no longer enforce its sandbox.
choose_host() {
  case ${SUMMA_HOST:-} in
    pljava | process) echo "$SUMMA_HOST" ;;
    '')
      if host_is_present "$1" pljava && (($(java_major) < 24)); then
        echo pljava
      else
        echo process
      fi
      ;;
    *) die "SUMMA_HOST is \"$SUMMA_HOST\"; it must be pljava or process" ;;
  esac
}

native_mode() {
  [[ ${SUMMA_NATIVE:-on} =~ ^(on|off|asan)$ ]] || die "SUMMA_NATIVE is \"$SUMMA_NATIVE\"; it must be on, off or asan"
  echo "${SUMMA_NATIVE:-on}"
}

# c_compiler PG_CONFIG. A server that was built elsewhere, as conda's are, may name a compiler that is not here.
c_compiler() {
  local compiler
  compiler=$("$1" --cc)
  has "${compiler%% *}" || compiler=cc
  echo "${CC:-$compiler}"
}

# library_in DIRECTORY prints the native library's file, if it is there.
library_in() {
  local file
  for file in "$1"/summa.{so,dylib}; do
    [[ ! -f $file ]] || echo "$file"
  done
}

# make_library PG_CONFIG NEW_DIRECTORY [MAKE_ARGUMENT...] builds a copy of the sources, since make takes no path with a space.
make_library() {
  mkdir -p "$2"
  cp "$checkout"/native/{Makefile,*.[ch]} "$2/"
  make --silent --jobs=2 -C "$2" PG_CONFIG="$(realpath -s "$1")" CC="$(c_compiler "$1")" \
    SUMMA_VERSION="$(summa_version)" "${@:3}" </dev/null
}

# build_cache NAME prints a directory that outlasts the run, and fails in a package or a read-only checkout. Each user
# has their own, so that a build under sudo leaves no file in the way of the next one without it.
build_cache() {
  [[ -f $checkout/pom.xml ]] || return
  if [[ -w $checkout && ! -e $checkout/target ]]; then
    mkdir -p "$checkout/target"
    ((EUID != 0)) || chown --reference="$checkout" "$checkout/target"
  fi
  mkdir -p "$checkout/target/$1-$EUID" 2>/dev/null && echo "$checkout/target/$1-$EUID"
}

# maven BUILD_DIRECTORY ARGUMENT... A build is over before the optimising compiler would pay off.
maven() {
  (cd "$checkout" && MAVEN_OPTS="-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djansi.noreset=true ${MAVEN_OPTS:-}" \
    mvn --batch-mode --quiet -Dstyle.color=never -Dbuild.root="$1" "${@:2}" </dev/null)
}
