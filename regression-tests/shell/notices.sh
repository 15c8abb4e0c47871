#!/usr/bin/env bash
# Each library in the jar has a notice, which the archive and the .deb carry as plain files.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh
# shellcheck source=install/lib/common.sh
source install/lib/common.sh

work=$(scratch)
if has dpkg-deb; then install/package "$work"; else install/package --archive "$work"; fi 2>/dev/null
mkdir "$work/archive" "$work/jar"
tar -xzf "$work"/summa-*.tar.gz -C "$work/archive" --strip-components 1
(cd "$work/jar" && "$(java_property java.home)/bin/jar" --extract --file ../archive/summa.jar)

# A library that is not relocated shows under the first part of its package's name.
bundled=$(cd "$work/jar" && find . -name '*.class' | sed -E 's|.*/shaded/|./|; \|^\./io/summa/|d' | cut -d / -f 2 | sort -u)
notices=$(cd "$work/jar/META-INF/licenses" && grep -l Copyright ./*/NOTICE* | cut -d / -f 2)
expect "the libraries with a notice" "$bundled" "$notices"
expect "the licence" 1 "$(grep -c 'END OF TERMS AND CONDITIONS' "$work/archive/licenses/Apache-2.0.txt")"
diff -r "$work/jar/META-INF/licenses" "$work/archive/licenses"

has dpkg-deb || exit 0
dpkg-deb --extract "$work"/summa_*.deb "$work/deb"
copyright=$(<"$work/deb/usr/share/doc/summa/copyright")
while read -r file; do
  [[ $copyright == *"$(<"$file")"* ]] || expect "the .deb's copyright file" "the text of $file" "none"
done < <(find "$work/archive/licenses" -type f)
