package io.txfiles.sim;

import io.txfiles.sim.Luck.Aspect;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.util.Set;

/**
 * What {@code force(true)} saves and {@code force(false)} does not, and the number of the inode.
 */
record Metadata(
    long number,
    FileTime modified,
    Set<PosixFilePermission> permissions,
    UserPrincipal owner,
    GroupPrincipal group) {

  Metadata withModified(FileTime time) {
    return new Metadata(number, time, permissions, owner, group);
  }

  Metadata withPermissions(Set<PosixFilePermission> changed) {
    return new Metadata(number, modified, Set.copyOf(changed), owner, group);
  }

  Metadata withOwner(UserPrincipal changed) {
    return new Metadata(number, modified, permissions, changed, group);
  }

  Metadata withGroup(GroupPrincipal changed) {
    return new Metadata(number, modified, permissions, owner, changed);
  }

  Metadata afterCut(Metadata saved, Luck luck) {
    return new Metadata(
        number,
        either(saved.modified, modified, luck),
        either(saved.permissions, permissions, luck),
        either(saved.owner, owner, luck),
        either(saved.group, group, luck));
  }

  private static <T> T either(T saved, T latest, Luck luck) {
    return saved.equals(latest) || luck.keeps(Aspect.ATTRIBUTE) ? latest : saved;
  }
}
