# shellcheck shell=bash
# Installs missing prerequisites on Debian and Ubuntu, and names them elsewhere. Needs common.sh.
# shellcheck disable=SC2154

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# A language package needs the server of exactly its version, and upgrading the server restarts its clusters.
would_restart_a_cluster() {
  has pg_lsclusters && [[ $(pg_lsclusters --no-header) == *online* ]] &&
    grep -Eq '^Inst postgresql-[0-9]+ \[' <<<"$(apt-get --simulate --no-install-recommends install "$@")"
}

# install_packages DESCRIPTION PACKAGE...
install_packages() {
  local description=$1
  shift
  has apt-get || die "please install $description"
  # While dpkg runs a package's script, it holds the lock that apt-get needs.
  [[ -z ${DPKG_MAINTSCRIPT_NAME:-} ]] || die "please install $description: apt-get install $*; then dpkg-reconfigure summa"
  ((EUID == 0)) || has sudo || die "please install $description; as root: apt-get install $*"
  say "installing $description: apt-get install $*"
  as_root apt-get -qq update >&2 || say "could not refresh the package lists"
  if would_restart_a_cluster "$@"; then
    die "that would upgrade PostgreSQL and restart a running cluster; when it suits you, run: apt-get install $*"
  fi
  as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq --yes --no-install-recommends install "$@" \
    </dev/null >/dev/null || die "could not install $*"
}

has_jdk() { has "${JAVA_HOME:+$JAVA_HOME/bin/}javac" && (($(java_major) >= 17)); }

# Makes sure of a JDK, Maven and a PostgreSQL server.
require_toolchain() {
  local names=() packages=()
  has_jdk || {
    names+=("a JDK, version 17 or later")
    packages+=("$(jdk_package)")
  }
  has mvn || [[ ! -f $checkout/pom.xml ]] || { names+=(Maven) && packages+=(maven); }
  has flock || { names+=(flock) && packages+=(util-linux); }
  if ! find_pg_config >/dev/null; then
    [[ -z ${PG_CONFIG:-} ]] || die "PG_CONFIG names \"$PG_CONFIG\", which is not a program"
    names+=("a PostgreSQL server, version 14 or later")
    packages+=(postgresql)
  fi
  ((${#packages[@]} > 0)) || return 0
  local list
  printf -v list '%s; ' "${names[@]}"
  install_packages "${list%; }" "${packages[@]}"
  has_jdk || die "the default Java is older than 17; set JAVA_HOME to a newer JDK"
}

# Ubuntu 22.04's default JDK is 11, and Debian 13 has no 17.
jdk_package() {
  if grep -Eqs '^VERSION_CODENAME=(focal|jammy|bullseye)$' /etc/os-release; then
    echo openjdk-17-jdk-headless
  else
    echo default-jdk-headless
  fi
}

# require_host PG_CONFIG HOST
require_host() {
  host_is_present "$1" "$2" && return
  local major
  major=$(postgres_major "$1")
  [[ $2 == process ]] || die "PL/Java is missing; the PostgreSQL project packages it as postgresql-$major-pljava"
  install_packages "PL/Python for PostgreSQL $major" "postgresql-plpython3-$major"
  host_is_present "$1" "$2" || die "the server that $1 names has no plpython3u"
}

# require_c_toolchain PG_CONFIG
require_c_toolchain() {
  local compiler major packages=()
  compiler=$(c_compiler "$1")
  major=$(postgres_major "$1")
  if ! has "${compiler%% *}"; then
    [[ -z ${CC:-} ]] || die "CC names \"$CC\", which is not a program"
    packages+=(gcc libc6-dev)
  fi
  has make || packages+=(make)
  if [[ ! -f $("$1" --includedir-server)/postgres.h || ! -f $("$1" --pgxs) ]]; then
    [[ $("$1" --bindir) == /usr/lib/postgresql/* ]] || die "please install the server headers and PGXS of $1"
    packages+=("postgresql-server-dev-$major")
  fi
  ((${#packages[@]} == 0)) || install_packages "the tools that build C for PostgreSQL $major" "${packages[@]}"
}

# require_test_drivers PG_CONFIG. Debian has shipped them in either package.
require_test_drivers() {
  local drivers major
  drivers=$(test_drivers "$1")
  [[ -x $drivers/regress/pg_regress && -x $drivers/isolation/pg_isolation_regress ]] && return
  major=$(postgres_major "$1")
  install_packages "pg_regress and the isolation tester" "postgresql-client-$major" "postgresql-server-dev-$major"
}
