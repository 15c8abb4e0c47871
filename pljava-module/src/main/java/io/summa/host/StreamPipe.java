package io.summa.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * A pipe over the process's standard streams, on which a message is two lines of UTF-8.
 *
 * <p>The end of the input means that the backend is gone, and ends the process. A thread of its own
 * reads, so that this also happens in the middle of a computation.
 */
final class StreamPipe implements Pipe {
  private final BlockingQueue<Message> received = new LinkedBlockingQueue<>();
  private final OutputStream output;

  private StreamPipe(OutputStream output) {
    this.output = output;
  }

  static Pipe open(InputStream input, OutputStream output) {
    StreamPipe pipe = new StreamPipe(output);
    Thread reader = new Thread(() -> pipe.readAll(input), "backend reader");
    reader.setDaemon(true);
    reader.start();
    return pipe;
  }

  @Override
  public Message receive() {
    try {
      return received.take();
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(interrupted);
    }
  }

  @Override
  public void send(Message message) {
    // JSON has raw line breaks only as white space.
    String lines = message.header() + '\n' + message.body().replace('\n', ' ') + '\n';
    try {
      output.write(lines.getBytes(UTF_8));
      output.flush();
    } catch (IOException backendGone) {
      halt();
    }
  }

  private void readAll(InputStream input) {
    try (BufferedReader lines = new BufferedReader(new InputStreamReader(input, UTF_8))) {
      String header;
      String body;
      while ((header = lines.readLine()) != null && (body = lines.readLine()) != null) {
        received.add(new Message(header, body));
      }
    } catch (IOException | OutOfMemoryError error) {
      System.err.println("summa: could not read from the backend: " + error);
    }
    halt();
  }

  /** In a container the postmaster adopts orphans, and takes a failing status for a crash. */
  private static void halt() {
    Runtime.getRuntime().halt(0);
  }
}
