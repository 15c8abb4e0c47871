# shellcheck shell=bash
# The server settings that the PL/Java host needs, merged with those that a server has. Needs common.sh.

# Prints a pattern for the JVM options that decide the same thing as the given one.
rival_options() {
  case $1 in
    -XX:+Use*GC) echo '-XX:\+Use[A-Za-z0-9]+GC( |$)' ;;
    -Xms* | -Xmx*) echo '-Xm[sxn]|HeapSize=|RAMPercentage=' ;;
    -Xss*) echo '-Xss|ThreadStackSize=' ;;
    -XX:[+-]*) echo "-XX:[+-]${1:5}" ;;
    -XX:*) echo "${1%%=*}" ;;
    *) echo "${1%%[:=]*}" ;;
  esac
}

# merged_vmoptions CURRENT JAR OPTIONS_FILE: adds the jar to the class path, and each option that has no rival.
merged_vmoptions() {
  local current=$1 jar=$2 merged=$1 option
  local class_path="^(.*-Djava\.class\.path=[\"']?)(.*)$"
  if [[ $current == *"$jar"* ]]; then
    :
  elif [[ $current =~ $class_path ]]; then
    merged=${BASH_REMATCH[1]}$jar:${BASH_REMATCH[2]}
  else
    merged+=" -Djava.class.path=$jar"
  fi
  while read -r option; do
    [[ $current =~ $(rival_options "$option") ]] || merged+=" $option"
  done < <(grep '^-' "$3"; (($(java_major) < 18)) || echo -Djava.security.manager=allow)
  echo "${merged# }"
}

libjvm_location() { find "$(java_property java.home)/lib/server" -name 'libjvm.*' | head -n 1; }

# setting NAME VALUE, as a line of postgresql.conf
setting() {
  local value=${2//\\/\\\\}
  echo "$1 = '${value//\'/\'\'}'"
}

# server_value NAME asks the server that the PG* variables name.
server_value() { psql -XAtq -c "SELECT pg_catalog.current_setting('$1', true)"; }

# apply_setting NAME VALUE. ALTER SYSTEM knows PL/Java's parameters only once its library is loaded, and loading it
# would start a JVM and install PL/Java in the database. Setting the parameter in the session is enough to declare it.
apply_setting() {
  psql -Xq -v ON_ERROR_STOP=1 -v name="$1" -v value="$2" <<'SQL'
SET :name = :'value';
ALTER SYSTEM SET :name = :'value';
SQL
}

# remove_settings JAR OPTIONS_FILE takes the jar off the class path, and with the last jar the options that came with it.
remove_settings() {
  local options option
  options=" $(server_value pljava.vmoptions) " || die "could not reach the server; set PGHOST, PGPORT and PGUSER"
  [[ $options == *"$1"* ]] || return 0
  options=${options/"$1:"/}
  options=${options/":$1"/}
  options=${options/" -XX:SharedArchiveFile=${1%.jar}.jsa "/ }
  if [[ $options == *" -Djava.class.path=$1 "* ]]; then
    while read -r option; do
      options=${options/" $option "/ }
    done < <(echo "-Djava.class.path=$1"; grep '^-' "$2")
  fi
  options=${options# }
  apply_setting pljava.vmoptions "${options% }"
  psql -Xq -c 'SELECT pg_catalog.pg_reload_conf()' >/dev/null
}
