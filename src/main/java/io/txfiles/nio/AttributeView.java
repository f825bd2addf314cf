package io.txfiles.nio;

import static java.util.Objects.requireNonNull;

import io.txfiles.nio.Lookup.Found;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.AccessMode;
import java.nio.file.ProviderMismatchException;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The basic, owner or POSIX view of a path. What the store decides for itself (times, and a
 * folder's permissions) can be set without an error, because the JDK sets both in every move from
 * another file system, and deletes the target if that fails.
 */
final class AttributeView implements PosixFileAttributeView {
  static final Set<String> NAMES = Set.of("basic", "owner", "posix");

  private final FileSystemSession session;
  private final Lookup lookup;
  private final TxPath path;
  private final String view;

  AttributeView(FileSystemSession session, Lookup lookup, TxPath path, String view) {
    if (!NAMES.contains(view)) {
      throw new UnsupportedOperationException("the view '" + view + "' is not available");
    }
    this.session = session;
    this.lookup = lookup;
    this.path = path;
    this.view = view;
  }

  @Override
  public String name() {
    return view;
  }

  @Override
  public TxAttributes readAttributes() throws IOException {
    return lookup.ask(
        path,
        () -> {
          Found found = lookup.stat(path);
          return new TxAttributes(
              found.attributes(), session.files.size(found.name(), found.attributes().size()));
        });
  }

  /** Reads a comma-separated list of attributes. */
  Map<String, @Nullable Object> read(String names) throws IOException {
    Map<String, @Nullable Object> values = readAttributes().byName(view);
    List<String> wanted = List.of(names.split(",", -1));
    for (String name : wanted) {
      if (!name.equals("*") && !values.containsKey(name)) {
        throw unknown(name);
      }
    }
    if (!wanted.contains("*")) {
      values.keySet().retainAll(wanted);
    }
    return values;
  }

  void set(String name, Object value) throws IOException {
    switch (view + ':' + name) {
      case "basic:lastModifiedTime", "posix:lastModifiedTime" ->
          setTimes((FileTime) value, null, null);
      case "basic:lastAccessTime", "posix:lastAccessTime" -> setTimes(null, (FileTime) value, null);
      case "basic:creationTime", "posix:creationTime" -> setTimes(null, null, (FileTime) value);
      case "posix:permissions" -> setPermissions(Permissions.of(value));
      case "posix:owner", "owner:owner" -> setOwner((UserPrincipal) value);
      case "posix:group" -> setGroup((GroupPrincipal) value);
      default -> throw unknown(name);
    }
  }

  void checkAccess(AccessMode... modes) throws IOException {
    Set<PosixFilePermission> permissions = readAttributes().permissions();
    for (AccessMode mode : modes) {
      if (mode == AccessMode.WRITE) {
        checkWritable();
      }
      if (!permissions.contains(Permissions.ofOwner(mode))) {
        throw denied("its owner has no " + mode + " permission");
      }
    }
  }

  /** Setting a file's modification time touches it: the commit gives it a new time and version. */
  @Override
  public void setTimes(
      @Nullable FileTime modified, @Nullable FileTime accessed, @Nullable FileTime created)
      throws IOException {
    if (modified != null || accessed != null || created != null) {
      changeFile(
          name -> {
            if (modified != null) {
              session.tx.append(name, new byte[0]);
              session.files.at(name).touched();
            }
          });
    }
  }

  @Override
  public void setPermissions(Set<PosixFilePermission> permissions) throws IOException {
    Set<PosixFilePermission> checked = Permissions.of(permissions);
    changeFile(
        name -> {
          session.tx.setPermissions(name, checked);
          session.files.at(name).touched();
        });
  }

  @Override
  public UserPrincipal getOwner() throws IOException {
    return readAttributes().owner();
  }

  @Override
  public void setOwner(UserPrincipal owner) throws IOException {
    if (!getOwner().equals(requireNonNull(owner))) {
      throw new ProviderMismatchException(session.describe(path + " cannot be given to " + owner));
    }
  }

  @Override
  public void setGroup(GroupPrincipal group) throws IOException {
    setOwner(group);
  }

  private void changeFile(IOConsumer<String> change) throws IOException {
    lookup.run(
        path,
        () -> {
          Found found = lookup.find(path);
          checkWritable();
          if (found.attributes().isRegularFile()) {
            change.accept(found.name());
          }
        });
  }

  private void checkWritable() throws AccessDeniedException {
    if (session.tx.options().isReadOnly()) {
      throw denied("the transaction is read-only");
    }
  }

  private AccessDeniedException denied(String reason) {
    return new AccessDeniedException(path.toString(), null, session.describe(reason));
  }

  private IllegalArgumentException unknown(String name) {
    return new IllegalArgumentException("'" + view + ":" + name + "' is not recognized");
  }
}
