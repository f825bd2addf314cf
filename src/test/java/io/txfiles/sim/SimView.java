package io.txfiles.sim;

import io.txfiles.sim.Call.Kind;
import java.io.IOException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The basic, owner and posix views of one path, and of the unix view the inode and link count. */
final class SimView implements PosixFileAttributeView {
  static final Set<String> NAMES = Set.of("basic", "owner", "posix", "unix");

  private final SimFileSystem disk;
  private final Path path;
  private final LinkOption[] options;

  SimView(SimFileSystem disk, Path path, LinkOption... options) {
    this.disk = disk;
    this.path = path;
    this.options = options;
  }

  static Set<PosixFilePermission> permissions(Object value) {
    return ((Set<?>) value)
        .stream().map(PosixFilePermission.class::cast).collect(Collectors.toUnmodifiableSet());
  }

  @Override
  public String name() {
    return "posix";
  }

  @Override
  public SimAttributes readAttributes() throws IOException {
    return disk.calls.get(
        new Call(Kind.STAT, path), () -> disk.volume.stat(disk.unwrap(path), options));
  }

  /** Reads attributes named as {@code view:first,second}. */
  Map<String, Object> read(String attributes) throws IOException {
    String view = viewOf(attributes);
    Map<String, Object> all = readAttributes().inView(view);
    Map<String, Object> chosen = new HashMap<>();
    for (String name : namesOf(attributes).split(",", -1)) {
      if (name.equals("*")) {
        chosen.putAll(all);
      } else if (all.containsKey(name)) {
        chosen.put(name, all.get(name));
      } else {
        throw new IllegalArgumentException("the view " + view + " has no attribute " + name);
      }
    }
    return chosen;
  }

  void set(String attribute, Object value) throws IOException {
    switch (viewOf(attribute) + ":" + namesOf(attribute)) {
      case "basic:lastModifiedTime", "posix:lastModifiedTime" ->
          setTimes((FileTime) value, null, null);
      case "posix:permissions" -> setPermissions(permissions(value));
      case "owner:owner", "posix:owner" -> setOwner((UserPrincipal) value);
      case "posix:group" -> setGroup((GroupPrincipal) value);
      default ->
          throw new UnsupportedOperationException("the simulated disk does not track " + attribute);
    }
  }

  private static String viewOf(String attributes) {
    int colon = attributes.indexOf(':');
    String view = colon < 0 ? "basic" : attributes.substring(0, colon);
    if (!NAMES.contains(view)) {
      throw new UnsupportedOperationException("the simulated disk has no view " + view);
    }
    return view;
  }

  private static String namesOf(String attributes) {
    return attributes.substring(attributes.indexOf(':') + 1);
  }

  @Override
  public void setTimes(
      @Nullable FileTime modified, @Nullable FileTime accessed, @Nullable FileTime created)
      throws IOException {
    change(old -> modified == null ? old : old.withModified(modified));
  }

  @Override
  public void setPermissions(Set<PosixFilePermission> permissions) throws IOException {
    change(old -> old.withPermissions(permissions));
  }

  @Override
  public UserPrincipal getOwner() throws IOException {
    return readAttributes().owner();
  }

  @Override
  public void setOwner(UserPrincipal owner) throws IOException {
    change(old -> old.withOwner(owner));
  }

  @Override
  public void setGroup(GroupPrincipal group) throws IOException {
    change(old -> old.withGroup(group));
  }

  private void change(UnaryOperator<Metadata> change) throws IOException {
    disk.calls.run(
        new Call(Kind.SET_ATTRIBUTE, path),
        () -> disk.volume.setMetadata(disk.unwrap(path), change, options));
  }
}
