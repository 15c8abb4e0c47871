package io.summa.advice;

import io.summa.syntax.Words;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * The query in a statement, respelt so that JSqlParser can read it. Its names, calls and
 * comparisons stay, and its values and rarer operators do not.
 */
final class QueryText {
  /** It is followed by a name in hexadecimal. */
  private static final String ENCODED = "name__";

  private static final Pattern PLAIN_NAME = Pattern.compile("[a-z_][a-z0-9_]*");
  private static final Pattern OPERATOR = Pattern.compile("[-+*/<>=~!@#%^&|`?]+");
  private static final Set<String> KNOWN_OPERATORS = words("+ - * / < > <= >= = <> != =>");
  private static final Set<String> STARTS = words("select with table values (");
  private static final Set<String> WRITES = words("insert update delete merge");
  private static final Set<String> QUANTIFIERS = words("any all some");
  private static final Set<String> CLAUSES =
      words("where group having window order limit offset fetch and or union");

  /** Pairs of words that are read without one of them. GROUPING SETS thus looks like a call. */
  private static final Set<String> NEEDLESS_FIRST = Set.of("grouping sets");

  private static final Set<String> NEEDLESS_SECOND =
      Set.of("by distinct", "from only", "join only", "table only");

  /** The types that are commonly written before a literal, as in {@code date '2026-01-01'}. */
  private static final Set<String> TYPES =
      words(
          "date time timestamp timestamptz timetz numeric decimal integer int bigint real float8"
              + " boolean text varchar uuid json jsonb inet");

  /** PostgreSQL allows these as names, and JSqlParser does not. */
  private static final Set<String> RESERVED_ELSEWHERE =
      words(
          "absent connect_by_root csv distinctrow errors excludes extend fbv final force import"
              + " includes minus nocycle output pivot preferring prewhere prior returns sample script"
              + " semi settings statement unpivot use verify xor top qualify connect start");

  private final List<String> words;

  private QueryText(List<String> words) {
    this.words = words;
  }

  /** Nothing for a statement that summa would not serve, such as a write. */
  static Optional<QueryText> of(String statement) {
    List<String> all = Words.of(statement);
    List<String> query = query(all.contains(";") ? all.subList(0, all.indexOf(";")) : all);
    return query.isEmpty() || !STARTS.contains(query.get(0)) || writes(query)
        ? Optional.empty()
        : Optional.of(new QueryText(query));
  }

  private static List<String> query(List<String> words) {
    int size = words.size();
    if (size > 2 && words.subList(0, 2).equals(List.of("copy", "("))) {
      return words.subList(2, closing(words, 1));
    }
    int as = words.indexOf("as");
    if (as > 0
        && (words.get(0).equals("prepare")
            || (words.get(0).equals("create") && words.subList(0, as).contains("table")))) {
      boolean withData = words.subList(size - 2, size).equals(List.of("with", "data"));
      return words.subList(as + 1, withData ? size - 2 : size);
    }
    return words;
  }

  /** Whether a write follows WITH, or stands inside it. */
  private static boolean writes(List<String> words) {
    for (int i = 1; words.get(0).equals("with") && i < words.size(); i++) {
      if (WRITES.contains(words.get(i)) && "()".contains(words.get(i - 1))) {
        return true;
      }
    }
    return false;
  }

  /** The place of the bracket that closes the one at a place, or the end of the text. */
  private static int closing(List<String> words, int open) {
    int depth = 0;
    for (int i = open; i < words.size(); i++) {
      depth += words.get(i).equals("(") ? 1 : words.get(i).equals(")") ? -1 : 0;
      if (depth == 0) {
        return i;
      }
    }
    return words.size();
  }

  /** Whether any word, quoted or not, is one of some names. */
  boolean mentions(Set<String> names) {
    return words.stream().map(QueryText::unquoted).anyMatch(names::contains);
  }

  /** Whether it may have lost the names of its tables. */
  boolean looksCutShort() {
    return !words.contains("from") || openBrackets(words) > 0;
  }

  private static int openBrackets(List<String> words) {
    return Math.max(0, Collections.frequency(words, "(") - Collections.frequency(words, ")"));
  }

  /**
   * The text up to its last clause or condition, with its brackets closed: one cut short may then
   * be whole.
   */
  Optional<QueryText> shortened() {
    int end = words.size() - 1;
    while (end > 0 && !CLAUSES.contains(words.get(end))) {
      end--;
    }
    List<String> kept = new ArrayList<>(words.subList(0, end > 0 ? end : words.size()));
    if (at(end).equals("group")) {
      kept.addAll(List.of("group", "by", "$"));
    }
    kept.addAll(Collections.nCopies(openBrackets(kept), ")"));
    return kept.contains("from") && !kept.equals(words)
        ? Optional.of(new QueryText(kept))
        : Optional.empty();
  }

  /** The text for JSqlParser. */
  String sql() {
    List<String> sql = new ArrayList<>();
    for (int i = 0; i < words.size(); ) {
      int skipped = needless(i);
      if (skipped == 0) {
        sql.add(respelt(i));
      }
      i += Math.max(skipped, 1);
    }
    return String.join(" ", sql);
  }

  /** How many words from a place on tell nothing. */
  private int needless(int i) {
    if (TYPES.contains(at(i)) && at(i + 1).equals("$")) {
      return 1;
    } else if (TYPES.contains(at(i))
        && at(i + 3).equals("zone")
        && at(i + 1).startsWith("with")
        && at(i + 4).equals("$")) {
      return 4;
    } else if (NEEDLESS_FIRST.contains(at(i) + " " + at(i + 1))
        || NEEDLESS_SECOND.contains(at(i - 1) + " " + at(i))) {
      return 1;
    } else if (at(i).equals(")") && at(i + 1).equals("within") && !at(i - 1).equals("(")) {
      // JSqlParser takes no FILTER after WITHIN GROUP, so the ORDER BY joins the arguments.
      return 4;
    } else if (at(i).equals("operator") && at(i + 1).equals("(") && at(i + 3).equals(".")) {
      return 4;
    } else if (at(i).equals(")") && at(i - 5).equals("operator") && at(i - 2).equals(".")) {
      return 1;
    }
    // A list of thousands of values is no rarity.
    return at(i).equals(",")
            && at(i - 1).equals("$")
            && at(i + 1).equals("$")
            && at(i + 2).equals(",")
        ? 2
        : 0;
  }

  private String respelt(int i) {
    String word = at(i);
    if (word.equals("$")) {
      return at(i - 2).equals("extract")
          ? "epoch"
          : at(i - 1).equals("interval") || at(i - 1).equals("zone") ? "'1'" : "1";
    } else if (word.equals("table")) {
      return "select * from";
    } else if (OPERATOR.matcher(word).matches()) {
      return KNOWN_OPERATORS.contains(word) ? word : QUANTIFIERS.contains(at(i + 1)) ? "=" : "+";
    } else if (word.length() == 1 && word.charAt(0) < 128 && !PLAIN_NAME.matcher(word).matches()) {
      return word;
    }
    boolean safe =
        PLAIN_NAME.matcher(word).matches()
            && !RESERVED_ELSEWHERE.contains(word)
            && !word.startsWith(ENCODED)
            && !at(i - 1).equals(".")
            && !at(i + 1).equals(".");
    return safe || word.equals("::")
        ? word
        : ENCODED + HexFormat.of().formatHex(unquoted(word).getBytes(StandardCharsets.UTF_8));
  }

  /** What a name that JSqlParser has read is called in the catalog. */
  static String name(String read) {
    return read.startsWith(ENCODED)
        ? new String(
            HexFormat.of().parseHex(read.substring(ENCODED.length())), StandardCharsets.UTF_8)
        : read;
  }

  private String at(int i) {
    return i < 0 || i >= words.size() ? "" : words.get(i);
  }

  private static String unquoted(String word) {
    return word.startsWith("\"")
        ? word.substring(1, word.length() - 1).replace("\"\"", "\"")
        : word;
  }

  private static Set<String> words(String list) {
    return Set.of(list.split(" "));
  }
}
