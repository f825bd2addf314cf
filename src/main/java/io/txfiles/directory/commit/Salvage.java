package io.txfiles.directory.commit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Control;
import io.txfiles.directory.log.Frame;
import io.txfiles.directory.log.LogFile;
import io.txfiles.directory.log.StagedName;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.security.SecureRandom;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;

/** What can be done for a store whose own files are damaged. */
public final class Salvage {
  private Salvage() {}

  /**
   * Returns the names that a lost commit may have touched: those in the rest of the log, and the
   * files stamped after the last checkpoint. Without a control file that is every file.
   */
  public static List<String> inDoubt(Layout layout, Survey survey) throws IOException {
    SortedSet<String> names = new TreeSet<>(survey.spoilt);
    survey.commits.forEach(commit -> commit.changes().forEach(change -> names.add(change.name())));
    long safe = survey.control == null ? Long.MIN_VALUE : survey.control.state().stamp();
    Files.walkFileTree(
        layout.root(),
        new SimpleFileVisitor<>() {
          @Override
          public FileVisitResult preVisitDirectory(Path folder, BasicFileAttributes attributes) {
            return folder.equals(layout.home())
                ? FileVisitResult.SKIP_SUBTREE
                : FileVisitResult.CONTINUE;
          }

          @Override
          public FileVisitResult visitFile(Path file, BasicFileAttributes attributes)
              throws IOException {
            if (attributes.lastModifiedTime().to(TimeUnit.NANOSECONDS) > safe) {
              String name = Utf8Paths.text(layout.root().relativize(file));
              names.add(name.replace(file.getFileSystem().getSeparator(), "/"));
            }
            return FileVisitResult.CONTINUE;
          }
        });
    return List.copyOf(names);
  }

  /**
   * Keeps a copy of our own files, redoes the commits that can still be read, and starts an empty
   * log. Returns the folder with the copy.
   */
  static Path run(Parts parts, Survey survey, Clock clock) throws IOException {
    Disk disk = parts.disk();
    Layout layout = disk.layout();
    long stamp = TimeUnit.MILLISECONDS.toNanos(clock.millis());
    Set<String> newer = newerFiles(parts, survey);
    Path copy = keepCopy(disk);
    // Nothing has been changed yet, and nothing may be until the copy and the marker are saved.
    disk.forceFolder(layout.home());
    List<Survey.Commit> commits = new ArrayList<>();
    for (Survey.Commit commit : survey.commits) {
      stamp = Math.max(stamp, commit.stamp());
      boolean afterLoss = commits.size() >= survey.commitsBeforeLoss;
      commits.add(
          new Survey.Commit(
              commit.stamp(),
              commit.changes().stream()
                  .filter(change -> afterLoss || !newer.contains(change.name()))
                  .toList()));
    }
    disk.discard(
        survey.staged.stream()
            .filter(name -> name.role() == Role.DRAFT)
            .map(name -> name.in(layout.staging()))
            .toList());
    secureLastFrame(disk, survey);
    new Recovery(parts, survey, WaitingList.replacing(parts)).redo(commits);
    for (StagedName name : survey.staged) {
      if (name.role() != Role.PLAIN && !survey.kept.contains(name.in(layout.staging()))) {
        disk.delete(name.in(layout.staging()));
      }
    }
    parts.staging().force();
    if (survey.control != null) {
      stamp = Math.max(stamp, survey.control.state().stamp());
    }
    // Half of the old log must never pass for all of it, so its control file goes first.
    disk.delete(layout.control());
    disk.forceFolder(layout.home());
    Home.createLog(
        disk, new Control.State(new SecureRandom().nextLong(), nextRun(survey), 0, stamp));
    // Only now, with the new files forced, may the store be opened.
    disk.delete(layout.salvage());
    disk.forceFolder(layout.home());
    return copy;
  }

  /**
   * As in a recovery, the last frame may be only in the cache. A log that lacks its end is left as
   * it is: the frame had a successor, and a copy could lengthen the file and so hide the loss.
   */
  private static void secureLastFrame(Disk disk, Survey survey) throws IOException {
    Frame last = survey.log == null || survey.log.mayLackEnd() ? null : survey.log.last();
    if (last != null) {
      LogFile.repeat(disk, requireNonNull(survey.control).state().salt(), last);
    }
  }

  /** Returns a number above that of every run so far, as far as that can be known. */
  static long nextRun(Survey survey) {
    long last = survey.control == null ? 0 : survey.control.state().generation();
    for (StagedName name : survey.staged) {
      last = Math.max(last, name.run());
    }
    return last + 2;
  }

  /**
   * Returns the files that are newer than the commits before the damage, and so may be all that is
   * left of a lost one. The answer is saved, as redoing commits changes the times that it rests on.
   * Its file also keeps the store from being opened until the salvage is done.
   */
  private static Set<String> newerFiles(Parts parts, Survey survey) throws IOException {
    Disk disk = parts.disk();
    Path saved = disk.layout().salvage();
    if (Disk.exists(saved)) {
      return readMarker(disk.layout());
    }
    Map<String, Long> stamps = new HashMap<>();
    for (Survey.Commit commit : survey.commits.subList(0, survey.commitsBeforeLoss)) {
      commit.changes().forEach(change -> stamps.put(change.name(), commit.stamp()));
    }
    Set<String> newer = new HashSet<>();
    for (var last : stamps.entrySet()) {
      Stat found = parts.tree().find(last.getKey());
      if (found != null && found.kind() == Kind.FILE && found.modified() > last.getValue()) {
        newer.add(last.getKey());
      }
    }
    Home.writeWhole(disk, saved, String.join("\0", newer));
    return newer;
  }

  private static Set<String> readMarker(Layout layout) throws IOException {
    byte[] bytes = Files.readAllBytes(layout.salvage());
    String text = new String(bytes, UTF_8);
    if (text.isEmpty()) {
      return Set.of();
    }
    List<String> names = List.of(text.split("\0", -1));
    if (names.contains("") || !Arrays.equals(text.getBytes(UTF_8), bytes)) {
      throw Home.damaged(
          layout, layout.salvage() + " is not a list of names. Delete it, and salvage again");
    }
    return Set.copyOf(names);
  }

  private static Path keepCopy(Disk disk) throws IOException {
    Layout layout = disk.layout();
    int number = 1;
    while (Disk.exists(layout.home().resolve("damaged-" + number))) {
      number++;
    }
    Path copy = layout.home().resolve("damaged-" + number);
    disk.createFolder(copy);
    for (Path file :
        List.of(
            layout.format(), layout.waiting(), layout.control(), layout.log(0), layout.log(1))) {
      keep(disk, file, copy);
    }
    for (Path file : Disk.list(layout.staging())) {
      keep(disk, file, copy);
    }
    disk.forceFolder(copy);
    return copy;
  }

  private static void keep(Disk disk, Path file, Path folder) throws IOException {
    Stat stat = Metadata.BASIC.stat(file);
    Path target = folder.resolve(String.valueOf(file.getFileName()));
    if (stat != null && stat.kind() == Kind.LINK) {
      disk.copyLink(file, target);
    } else if (stat != null && stat.kind() == Kind.FILE) {
      disk.copy(file, target);
      disk.force(target);
    }
  }
}
