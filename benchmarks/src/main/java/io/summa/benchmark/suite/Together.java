package io.summa.benchmark.suite;

import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Runs clients at the same time. */
final class Together {
  private Together() {}

  /** Fails if any of them does. */
  static void run(List<Callable<Integer>> clients) {
    ExecutorService threads = Executors.newFixedThreadPool(clients.size());
    try {
      for (Future<Integer> done : threads.invokeAll(clients)) {
        done.get();
      }
    } catch (InterruptedException | ExecutionException failure) {
      throw new IllegalStateException("a client failed", failure);
    } finally {
      threads.shutdownNow();
    }
  }
}
