package io.summa.host;

/** Carries messages between the child process and its backend. */
interface Pipe {
  /** A header of words that says what the message is, and a body of JSON. */
  record Message(String header, String body) {}

  /** Waits for the backend's next message. */
  Message receive();

  void send(Message message);
}
