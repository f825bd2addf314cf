package io.txfiles.core;

import static io.txfiles.internal.Calls.asSupplier;
import static java.util.Objects.requireNonNull;

import io.txfiles.StoreException;
import io.txfiles.internal.Names;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's open output streams. A stream that has bytes of its own is busy, and is drained
 * into the overlay before any call that could see or change its file.
 */
final class Outputs<N extends Node> {
  /** Programs leave streams open by the thousand, so only this many keep a buffer or descriptor. */
  private static final int MOST_BUSY = 32;

  private final Lifecycle life;
  private final Storage<N> storage;
  private final Set<Output> open = new LinkedHashSet<>();

  /** Each with its file as it was before those bytes. */
  private final Map<Output, Edit<N>> busy = new LinkedHashMap<>();

  /** A stream that adds to the end of a file. Flushing it does nothing. */
  private final class Output extends OutputStream {
    final String name;
    final Contents.Sink<N> sink;

    /** The key of its file, or null once that has been deleted. */
    @Nullable String key;

    /** Why it takes no more bytes. */
    @Nullable String ended;

    @Nullable Throwable failure;

    /** That of its last write, which may be long before it is drained. */
    long order;

    Output(String name) {
      this.name = name;
      this.sink = storage.contents().newSink(name);
    }

    @Override
    public void write(int b) throws IOException {
      write(new byte[] {(byte) b}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      Objects.checkFromIndexSize(offset, length, bytes.length);
      life.stream(name, asSupplier(() -> accept(this, bytes, offset, length)));
    }

    @Override
    public void close() throws IOException {
      life.ifActive(() -> finish(this, "is closed"));
    }
  }

  Outputs(Lifecycle life, Storage<N> storage) {
    this.life = life;
    this.storage = storage;
  }

  /** Opens a stream to a file that is in the overlay. */
  OutputStream open(String name) {
    var output = new Output(name);
    open.add(output);
    point(output, storage.key(name));
    return output;
  }

  /** Puts into the overlay what streams have written to this name or beneath it. */
  void drain(String name) throws IOException {
    if (!busy.isEmpty()) {
      for (Output output : at(storage.key(name), busy.keySet())) {
        drain(output);
      }
    }
  }

  void closeAll() throws IOException {
    for (Output output : List.copyOf(open)) {
      finish(output, "was closed by the commit");
    }
  }

  /** Cuts streams off from files that were deleted. As on Unix, they write into the void. */
  void detach(String name) {
    for (Output output : at(storage.key(name), open)) {
      point(output, null);
    }
  }

  void follow(String from, String to) {
    String key = storage.key(from);
    for (Output output : at(key, open)) {
      point(output, storage.key(to) + requireNonNull(output.key).substring(key.length()));
    }
  }

  /** Drains every stream, and returns the way back to this moment. */
  IORunnable mark() throws IOException {
    drain("");
    Map<Output, @Nullable String> keys = new HashMap<>();
    open.forEach(output -> keys.put(output, output.key));
    return () -> {
      dropPending();
      for (Output output : List.copyOf(open)) {
        if (keys.containsKey(output)) {
          point(output, keys.get(output));
        } else {
          end(output, "was dropped by a rollback to a savepoint");
        }
      }
    };
  }

  /** Frees every buffer and descriptor, and drops what has not been drained. */
  void dropPending() throws IOException {
    if (!busy.isEmpty()) {
      Closeable[] sinks = busy.keySet().stream().map(each -> each.sink).toArray(Closeable[]::new);
      busy.clear();
      IOUtils.close(sinks);
    }
  }

  private void accept(Output output, byte[] bytes, int offset, int length) throws IOException {
    if (output.ended != null) {
      throw new StoreException(
          "store " + life.store() + ": the stream to \"" + output.name + "\" " + output.ended,
          output.failure);
    }
    if (output.key == null) {
      return;
    }
    if (!busy.containsKey(output)) {
      // Two streams on one file keep the order of their writes.
      for (Output other : at(output.key, busy.keySet())) {
        drain(other);
      }
      if (busy.size() == MOST_BUSY) {
        drain(busy.keySet().iterator().next());
      }
      busy.put(output, requireNonNull(storage.overlay().get(output.key)));
    }
    N file = requireNonNull(requireNonNull(busy.get(output)).node());
    output.order = storage.overlay().nextOrder();
    guard(output, () -> output.sink.write(file, bytes, offset, length));
  }

  private void finish(Output output, String why) throws IOException {
    if (output.ended == null) {
      drain(output);
      end(output, why);
    }
  }

  private void drain(Output output) throws IOException {
    Edit<N> file = busy.remove(output);
    if (file != null) {
      guard(
          output,
          () -> {
            try (Contents.Sink<N> sink = output.sink) {
              N longer = sink.take(requireNonNull(file.node()));
              storage
                  .overlay()
                  .extend(
                      requireNonNull(output.key),
                      new Edit<>(file.name(), longer, file.before(), output.order));
            }
          });
    }
  }

  /** A stream that has lost bytes takes no more, and its transaction must not commit. */
  private void guard(Output output, IORunnable step) throws IOException {
    try {
      step.run();
    } catch (IOException | RuntimeException | Error e) {
      life.noteFailedWrite(e);
      output.failure = e;
      end(output, "has failed: " + e.getMessage());
      busy.remove(output);
      IOUtils.closeQuietly(output.sink, e::addSuppressed);
      throw e;
    }
  }

  private void end(Output output, String why) {
    output.ended = why;
    point(output, null);
    open.remove(output);
  }

  private void point(Output output, @Nullable String key) {
    if (key != null) {
      storage.overlay().countStreams(key, 1);
    }
    if (output.key != null) {
      storage.overlay().countStreams(output.key, -1);
    }
    output.key = key;
  }

  /** Returns those that write to this key or beneath it. */
  private List<Output> at(String key, Set<Output> outputs) {
    return outputs.stream()
        .filter(each -> each.key != null && Names.isWithin(each.key, key))
        .toList();
  }
}
