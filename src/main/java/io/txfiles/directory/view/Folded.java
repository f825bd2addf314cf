package io.txfiles.directory.view;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.Change.Write;
import io.txfiles.directory.tree.Content;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One or more changes to a name, as a single one. Carrying them out in turn would pass through old
 * states, and a file's inode may have moved on to another name since.
 *
 * @param head the change, but for the appends that have joined it
 * @param joined all its bytes from {@link #start} on, if any have
 * @param stamp that of the last commit
 */
public record Folded(Change head, @Nullable Content joined, long stamp) {

  /** Returns the one change that stands for all. */
  public Change change() {
    return joined == null ? head : head.withWrites(Write.inTurn(start(), joined.parts()));
  }

  /** Returns whether the file ends with bytes that this has, so that an append can follow them. */
  public boolean hasEnd() {
    return head.action() == Action.WRITE || head.end() != null;
  }

  /** Returns where in the file its bytes begin. It must have some, or make a new file. */
  public long start() {
    return head.action() == Action.WRITE ? 0 : head.writes().get(0).position();
  }

  public Content content() {
    return joined != null ? joined : plus(Content.EMPTY, head.writes());
  }

  /** Returns how many of its bytes are on the heap. */
  long memory() {
    return content().memory();
  }

  /**
   * Adds a later change. It keeps the base of the first, since that is what the tree still has.
   *
   * @param newFolder the access of a folder that has just been made
   */
  Folded then(Change next, long nextStamp, Access newFolder) {
    if (next.action() == Action.PATCH) {
      return head.action().makesFile()
          ? patched(next, nextStamp)
          : new Folded(next, null, nextStamp);
    }
    Access access = next.access();
    if (next.action() == Action.FOLDER && access.equals(Access.DEFAULT)) {
      // A folder that was deleted and made again may never leave the disk, and must look new.
      access = head.action() == Action.FOLDER ? head.access() : newFolder;
    }
    Base base = head.base() == null ? null : new Base(head.base().state(), null);
    return new Folded(
        new Change(next.name(), next.action(), next.staged(), next.writes(), access, base),
        null,
        nextStamp);
  }

  private Folded patched(Change patch, long nextStamp) {
    if (patch.writes().isEmpty()) {
      return new Folded(headWith(head.writes(), patch, head.base()), joined, nextStamp);
    }
    if (head.action() != Action.WRITE && head.writes().isEmpty()) {
      // Nothing so far has said where the file ends.
      Base base = head.base();
      if (head.action() == Action.PATCH) {
        base = base == null ? patch.base() : new Base(base.state(), patch.end());
      }
      return new Folded(headWith(patch.writes(), patch, base), null, nextStamp);
    }
    Content content = content();
    long first = patch.writes().get(0).position();
    long end = start() + content.length();
    Base.End follows = patch.end();
    // An append starts with the old bytes of its first sector. The first release did not count
    // them.
    long from =
        follows != null
            ? follows.length()
            : first <= end && end - first < Disk.SECTOR ? end : first;
    return new Folded(
        headWith(head.writes(), patch, head.base()),
        plus(content, patch.writesFrom(from, 0)),
        nextStamp);
  }

  private Change headWith(List<Write> writes, Change patch, @Nullable Base base) {
    return new Change(head.name(), head.action(), head.staged(), writes, patch.access(), base);
  }

  private static Content plus(Content content, List<Write> writes) {
    Content longer = content;
    for (Write write : writes) {
      longer = longer.plus(write.data());
    }
    return longer;
  }
}
