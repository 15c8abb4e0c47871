package io.summa.regression;

import java.io.IOException;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.Launcher;
import org.junit.platform.launcher.PostDiscoveryFilter;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.TestPlan;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;

/**
 * Runs the classes that no other lane of {@code regression-tests/run} has claimed, all in one JVM.
 *
 * <p>Its arguments are the directory of the claims, and source files, each with an optional {@code
 * #method}. For each it prints a line: the name, the numbers of tests that passed, failed and were
 * skipped, the seconds, and the reason for a skip. All else goes to standard error.
 */
final class Lane implements TestExecutionListener {
  private TestPlan plan;
  private long passed;
  private long failed;
  private long skipped;
  private String reason = "";

  private Lane() {}

  public static void main(String[] arguments) throws IOException {
    PrintStream results = System.out;
    System.setOut(System.err);
    Launcher launcher = LauncherFactory.create();
    for (int i = 1; i < arguments.length; i++) {
      if (claim(Path.of(arguments[0], arguments[i].replace('/', '.')))) {
        results.println(new Lane().run(launcher, arguments[i]));
      }
    }
    // A test that failed may have left a thread behind.
    System.exit(0);
  }

  private static boolean claim(Path claim) throws IOException {
    try {
      Files.createDirectory(claim);
      return true;
    } catch (FileAlreadyExistsException taken) {
      return false;
    }
  }

  private String run(Launcher launcher, String test) {
    long start = System.nanoTime();
    String type = test.replaceAll(".*src/test/java/|\\.java(#.*)?$", "").replace('/', '.');
    String methods = test.contains("#") ? test.substring(test.indexOf('#') + 1) : "*";
    PostDiscoveryFilter filter = found -> FilterResult.includedIf(isAmong(methods, found));
    launcher.execute(
        LauncherDiscoveryRequestBuilder.request()
            .selectors(DiscoverySelectors.selectClass(type))
            .filters(filter)
            .build(),
        this);
    if (passed + failed + skipped == 0) {
      System.err.println("there is no test in " + test);
      failed++;
    }
    return "%s %d %d %d %d %s"
        .formatted(
            type.substring(type.lastIndexOf('.') + 1),
            passed,
            failed,
            skipped,
            Math.round((System.nanoTime() - start) / 1e9),
            reason.replace('\n', ' '));
  }

  /** As in Surefire, {@code +} parts the names, and {@code *} stands for any letters. */
  private static boolean isAmong(String methods, TestDescriptor test) {
    return !(test.getSource().orElse(null) instanceof MethodSource source)
        || source.getMethodName().matches(methods.replace('+', '|').replace("*", ".*"));
  }

  @Override
  public void testPlanExecutionStarted(TestPlan plan) {
    this.plan = plan;
  }

  @Override
  public void executionSkipped(TestIdentifier test, String reason) {
    this.reason = reason;
    skipped +=
        Math.max(1, plan.getDescendants(test).stream().filter(TestIdentifier::isTest).count());
  }

  @Override
  public void executionFinished(TestIdentifier test, TestExecutionResult result) {
    switch (result.getStatus()) {
      case SUCCESSFUL -> passed += test.isTest() ? 1 : 0;
      case ABORTED ->
          executionSkipped(test, result.getThrowable().map(Throwable::getMessage).orElse(""));
      case FAILED -> {
        failed++;
        System.err.println(
            test.getLegacyReportingName()
                + " "
                + test.getDisplayName()
                + ":\n"
                + result.getThrowable().map(Lane::ownFrames).orElse(""));
      }
    }
  }

  private static String ownFrames(Throwable failure) {
    StringWriter trace = new StringWriter();
    failure.printStackTrace(new PrintWriter(trace));
    return trace
        .toString()
        .lines()
        .filter(line -> !line.matches("\t+at (?!io\\.summa\\.(?!regression\\.Lane)).*"))
        .collect(Collectors.joining("\n"));
  }
}
