package io.summa.benchmark.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** The server process behind a connection, as Linux shows it. */
public record Backend(long pid) {
  /** The host of its JVM, if it has one: PL/Java maps a JVM in, the process host starts a child. */
  public Optional<String> jvmHost() {
    if (read("maps").contains("libjvm")) {
      return Optional.of("PL/Java");
    }
    boolean hasChild = ProcessHandle.of(pid).orElseThrow().children().findAny().isPresent();
    return hasChild ? Optional.of("the process host") : Optional.empty();
  }

  /** The memory that it and any child have for themselves. */
  public long megabytes() {
    long own =
        Long.parseLong(read("status").replaceFirst("(?s).*RssAnon:\\s*(\\d+).*", "$1")) / 1024;
    return own
        + ProcessHandle.of(pid)
            .orElseThrow()
            .children()
            .mapToLong(child -> new Backend(child.pid()).megabytes())
            .sum();
  }

  private String read(String file) {
    try {
      return Files.readString(Path.of("/proc/" + pid + "/" + file), ISO_8859_1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
