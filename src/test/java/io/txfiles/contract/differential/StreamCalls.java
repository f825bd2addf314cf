package io.txfiles.contract.differential;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOFunction;

/** Random calls on the stream in one variable, whose name starts with that of its transaction. */
record StreamCalls(Arguments pick, String stream) {

  Step onOutput() {
    byte[] content = pick.orNull(pick.content());
    int offset = pick.oneOf(0, 1, -1);
    return switch (pick.below(10)) {
      case 0, 1 -> output("close", OutputStream::close);
      case 2 -> output("flush", OutputStream::flush);
      case 3, 4 -> output("write", out -> out.write('w'), new Step.Code("'w'"));
      case 5 -> output("write", out -> out.write(content, offset, 1), content, offset, 1);
      default -> output("write", out -> out.write(content), (Object) content);
    };
  }

  /** Reads and skips in full, as a stream may do either in pieces of its own choice. */
  Step onInput() {
    int count = pick.oneOf(0, 1, 5, 70_000);
    return switch (pick.below(8)) {
      case 0 ->
          input(
              "close",
              in -> {
                in.close();
                return Side.DONE;
              });
      case 1 -> input("readAllBytes", in -> Side.describe(in.readAllBytes()));
      case 2 ->
          input(
              "skipNBytes",
              in -> {
                in.skipNBytes(count);
                return Side.DONE;
              },
              count);
      case 3 -> input("read", in -> in.read(new byte[1], 1, count), new byte[1], 1, count);
      case 4, 5 -> input("read", InputStream::read);
      default -> input("readNBytes", in -> Side.describe(in.readNBytes(count)), count);
    };
  }

  private Step output(String method, IOConsumer<OutputStream> call, Object... shown) {
    return named(
        method,
        side -> {
          call.accept(side.get(stream, OutputStream.class));
          return Side.DONE;
        },
        shown);
  }

  private Step input(String method, IOFunction<InputStream, Object> call, Object... shown) {
    return named(
        method,
        side -> {
          InputStream in = side.get(stream, InputStream.class);
          if (method.equals("close") || side.running().contains(transaction())) {
            return call.apply(in);
          }
          // A listed difference: on PostgreSQL an input stream ends with its transaction.
          try {
            call.apply(in);
            return "done or refused";
          } catch (IOException | IllegalStateException | IndexOutOfBoundsException e) {
            return "done or refused";
          }
        },
        shown);
  }

  String transaction() {
    return stream.substring(0, stream.indexOf('_'));
  }

  /** Keeps a stream's methods apart from a transaction's of the same name. */
  private Step named(String method, Step.Body body, Object... shown) {
    return new Step("stream." + method, Step.of(stream, method, body, shown).text(), body);
  }
}
