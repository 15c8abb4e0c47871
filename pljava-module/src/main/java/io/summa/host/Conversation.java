package io.summa.host;

import io.summa.catalog.Database;
import io.summa.host.Pipe.Message;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * The child's side of the process host's protocol, and the {@link Database} that it offers.
 *
 * <p>The backend sends {@code call ID DEPTH OPERATION} or {@code reply ID}, and the child answers
 * each with one message: {@code query FUNCTION} for a callback, or {@code return}.
 *
 * <p>An error in a callback unwinds PostgreSQL's stack without a word to the child, which is how it
 * reaches the user whole. The child learns of it from the next message: a call that is no deeper
 * than the one that waits, or a reply to an outer call.
 */
final class Conversation implements Database {
  /** What runs an operation. */
  interface Core {
    String run(Database database, String operation, String argument);
  }

  private record Call(String id, int depth) {}

  private final Pipe pipe;
  private final Core core;
  private final Deque<Call> calls = new ArrayDeque<>();

  /** A message for an outer level, held while the abandoned calls above it unwind. */
  private @Nullable Message postponed;

  Conversation(Pipe pipe, Core core) {
    this.pipe = pipe;
    this.core = core;
  }

  /** Runs calls for as long as the pipe delivers them. */
  void serve() {
    awaitReply();
  }

  @Override
  public String call(String function, String argument) {
    if (postponed != null) {
      throw abandoned();
    }
    pipe.send(new Message("query " + function, argument));
    return awaitReply();
  }

  private String awaitReply() {
    Call waiting = calls.peek();
    while (true) {
      Message message = postponed == null ? pipe.receive() : postponed;
      postponed = null;
      String[] words = message.header().split(" ", 4);
      String id = words[1];
      if (words[0].equals("call")) {
        Call call = new Call(id, Integer.parseInt(words[2]));
        if (waiting == null || call.depth() > waiting.depth()) {
          run(call, words[3], message.body());
          continue;
        }
      } else if (waiting != null && waiting.id().equals(id)) {
        return message.body();
      } else if (calls.stream().noneMatch(call -> call.id().equals(id))) {
        pipe.send(new Message("return", lostCall()));
        continue;
      }
      postponed = message;
      throw abandoned();
    }
  }

  private void run(Call call, String operation, String argument) {
    String answer;
    calls.push(call);
    try {
      answer = core.run(this, operation, argument);
    } catch (Failure abandoned) {
      answer = lostCall();
    } catch (RuntimeException | VirtualMachineError | LinkageError | AssertionError fault) {
      answer = Faults.answer(fault);
    } finally {
      calls.pop();
    }
    if (postponed == null) {
      pipe.send(new Message("return", answer));
    }
  }

  private static Failure abandoned() {
    return new Failure(new SQLException("the backend abandoned the call"));
  }

  private static String lostCall() {
    return Faults.answer(
        "58000",
        "summa's Java process ended during the call",
        "A new process has taken its place.",
        "Run the statement again.");
  }
}
