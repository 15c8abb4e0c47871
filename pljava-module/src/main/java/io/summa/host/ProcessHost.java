package io.summa.host;

import io.summa.api.Operations;
import java.io.FileDescriptor;
import java.io.FileOutputStream;

/** The child process that {@code sql/hosts/process.sql} starts where PL/Java is missing. */
public final class ProcessHost {
  private ProcessHost() {}

  public static void main(String[] arguments) {
    // A stray print must reach the server's log, not the backend.
    System.setOut(System.err);
    Pipe pipe = StreamPipe.open(System.in, new FileOutputStream(FileDescriptor.out));
    new Conversation(pipe, Operations::run).serve();
  }
}
