package io.summa.benchmark.report;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** What the charts have in common: their colours, their text and their files. */
final class Svg {
  static final List<String> COLOURS = List.of("#1f6fb2", "#c4531b", "#2a7f3f");

  private Svg() {}

  static String document(int width, int height, List<String> parts) {
    return String.format(
        Locale.ROOT,
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="%1$d" height="%2$d" font-family="sans-serif" font-size="13">
        <rect width="%1$d" height="%2$d" fill="white"/>
        %3$s
        </svg>
        """,
        width,
        height,
        String.join("\n", parts));
  }

  static String text(double x, double y, String anchor, String colour, String words) {
    return String.format(
        Locale.ROOT,
        "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\" fill=\"%s\">%s</text>",
        x,
        y,
        anchor,
        colour,
        words.replace("&", "&amp;").replace("<", "&lt;"));
  }

  /** Writes a document into the folder that SUMMA_CHARTS names, if any. */
  static void save(String name, String document) {
    String folder = System.getenv("SUMMA_CHARTS");
    try {
      if (folder != null) {
        Files.writeString(Path.of(folder, name + ".svg"), document);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
