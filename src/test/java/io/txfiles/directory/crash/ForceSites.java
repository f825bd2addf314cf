package io.txfiles.directory.crash;

import io.txfiles.sim.Call;
import java.util.List;
import java.util.stream.Collectors;

/** Tells the places where the engine forces apart, by the calls that led there. */
final class ForceSites {
  private static final List<String> DECIDING =
      List.of(
          "io.txfiles.directory.commit.",
          "io.txfiles.directory.log.",
          "io.txfiles.directory.tree.Keeper",
          "io.txfiles.directory.disk.Unsynced");

  /** These only pass a call on, or start everything. */
  private static final List<String> PASSING = List.of("Parallel", "Engine");

  private ForceSites() {}

  /** Returns the innermost calls of the engine on this thread's stack, with their lines. */
  static String current() {
    List<StackWalker.StackFrame> frames =
        StackWalker.getInstance()
            .walk(
                stack ->
                    stack
                        .dropWhile(
                            frame -> !frame.getClassName().startsWith("io.txfiles.directory.disk."))
                        .takeWhile(frame -> !frame.getClassName().endsWith("crash.Life"))
                        .filter(
                            frame -> DECIDING.stream().anyMatch(frame.getClassName()::startsWith))
                        .filter(frame -> !PASSING.contains(simpleName(frame)))
                        .toList());
    int end = 0;
    // A checkpoint or a log write is the same work whoever asked for it.
    while (end < frames.size() - 1
        && !frames.get(end).getMethodName().equals("checkpoint")
        && !simpleName(frames.get(end)).equals("LogWriter")
        && !isCheckpointsForce(frames.get(end), frames.get(end + 1))) {
      end++;
    }
    return frames.subList(0, end + 1).stream()
        .map(frame -> simpleName(frame) + "." + frame.getMethodName() + ":" + frame.getLineNumber())
        .collect(Collectors.joining(" < "));
  }

  /** Returns what kind of thing a call forces. */
  static String targetOf(Call call) {
    String name = String.valueOf(call.path().getFileName()).replaceFirst("^log\\.\\d$", "log");
    return List.of("staging", "control", "log").contains(name) ? name : "a file or folder";
  }

  /** Returns whether the place is in recovery, which each life after a crash starts with. */
  static boolean isInRecovery(String site) {
    return site.contains("Recovery.");
  }

  /**
   * Returns whether only another program makes a force necessary, as {@link NeighbourCutTest}
   * shows.
   */
  static boolean isForANeighbour(String site) {
    return site.contains("Neighbours.save") || site.contains("Keeper.");
  }

  /** A shortage of descriptors only brings a checkpoint's force of the tree forward. */
  private static boolean isCheckpointsForce(
      StackWalker.StackFrame frame, StackWalker.StackFrame caller) {
    return simpleName(frame).equals("Unsynced")
        && frame.getMethodName().equals("force")
        && caller.getMethodName().matches("checkpoint|openSyncer|changed");
  }

  private static String simpleName(StackWalker.StackFrame frame) {
    return frame.getClassName().substring(frame.getClassName().lastIndexOf('.') + 1);
  }
}
