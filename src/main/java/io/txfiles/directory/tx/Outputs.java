package io.txfiles.directory.tx;

import static io.txfiles.directory.disk.Calls.asSupplier;

import io.txfiles.StoreException;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/** A transaction's open output streams. */
final class Outputs {
  /** Programs leave streams open by the thousand, so only this many keep a buffer or descriptor. */
  private static final int MOST_BUSY = 32;

  private final Workspace work;
  private final Set<Output> open = new LinkedHashSet<>();
  private final Set<Output> busy = new LinkedHashSet<>();

  Outputs(Workspace work) {
    this.work = work;
  }

  Output open(String name) {
    var output = new Output(work, name);
    open.add(output);
    index(output);
    return output;
  }

  void write(Output output, byte[] bytes, int offset, int length) throws IOException {
    if (output.ended != null) {
      throw new StoreException(
          "store "
              + work.parts.tree().errors().store()
              + ": the stream to \""
              + output.name
              + "\" "
              + output.ended,
          null);
    }
    if (output.key == null) {
      return;
    }
    if (!busy.contains(output)) {
      // Two streams on one file keep the order of their writes.
      drain(output.key);
      if (busy.size() == MOST_BUSY) {
        drain(busy.iterator().next());
      }
      busy.add(output);
    }
    guard(output, () -> output.spill.write(bytes, offset, length));
  }

  /** Puts into the overlay what streams have written to this key or beneath it. */
  void drain(String key) throws IOException {
    if (!busy.isEmpty()) {
      for (Output output : List.copyOf(busy)) {
        if (isAt(output.key, key)) {
          drain(output);
        }
      }
    }
  }

  void close(Output output, String why) throws IOException {
    if (output.ended == null) {
      drain(output);
      end(output, why);
    }
  }

  void closeAll() throws IOException {
    for (Output output : List.copyOf(open)) {
      close(output, "was closed by the commit");
    }
  }

  /** Cuts streams off from files that were deleted. As on Unix, they write into the void. */
  void detach(String key) {
    for (Output output : openAt(key)) {
      point(output, null);
    }
  }

  void follow(String from, String to) {
    for (Output output : openAt(from)) {
      point(output, to + String.valueOf(output.key).substring(from.length()));
    }
  }

  /** Drains every stream, and returns where each points. */
  Map<Output, @Nullable String> mark() throws IOException {
    drain("");
    Map<Output, @Nullable String> keys = new HashMap<>();
    open.forEach(output -> keys.put(output, output.key));
    return keys;
  }

  void rollbackTo(Map<Output, @Nullable String> keys) throws IOException {
    dropPending();
    for (Output output : List.copyOf(open)) {
      if (keys.containsKey(output)) {
        point(output, keys.get(output));
      } else {
        end(output, "was dropped by a rollback to a savepoint");
      }
    }
  }

  /** Frees every buffer and descriptor, and drops what has not been drained. */
  void dropPending() throws IOException {
    Spill[] spills = busy.stream().map(output -> output.spill).toArray(Spill[]::new);
    busy.clear();
    IOUtils.close(spills);
  }

  private void drain(Output output) throws IOException {
    String key = output.key;
    if (busy.remove(output) && key != null) {
      guard(
          output,
          () -> {
            try (Spill spill = output.spill) {
              work.editor.extend(key, spill.take());
            }
          });
    }
  }

  /** A stream that has lost bytes takes no more, and its transaction must not commit. */
  private void guard(Output output, IORunnable step) throws IOException {
    try {
      work.stage(output.name, asSupplier(step));
    } catch (IOException | RuntimeException | Error e) {
      work.owner.spoil(e);
      end(output, "has failed: " + e.getMessage());
      busy.remove(output);
      IOUtils.closeQuietly(output.spill, e::addSuppressed);
      throw e;
    }
  }

  private void end(Output output, String why) {
    output.ended = why;
    point(output, null);
    open.remove(output);
  }

  private void point(Output output, @Nullable String key) {
    if (output.key != null) {
      work.overlay
          .outputs()
          .computeIfPresent(
              output.key, (unused, list) -> list.remove(output) && list.isEmpty() ? null : list);
    }
    output.key = key;
    index(output);
  }

  private void index(Output output) {
    if (output.key != null) {
      work.overlay.outputs().computeIfAbsent(output.key, unused -> new ArrayList<>(1)).add(output);
    }
  }

  private List<Output> openAt(String key) {
    return open.stream().filter(output -> isAt(output.key, key)).toList();
  }

  private static boolean isAt(@Nullable String key, String place) {
    return key != null && (key.equals(place) || Names.isBeneath(key, place));
  }
}
