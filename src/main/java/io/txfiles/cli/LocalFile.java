package io.txfiles.cli;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.commons.io.input.ProxyInputStream;

/**
 * A file or folder that the user named.
 *
 * @param text how the user spelled it, which unlike the path prints rightly in every locale
 * @param path its absolute path
 */
record LocalFile(String text, Path path) {

  /** Returns the real path that it has, or would have once it was created. */
  Path realPath() throws IOException {
    Path existing = path;
    while (!Files.exists(existing) && existing.getParent() != null) {
      existing = existing.getParent();
    }
    Path real = existing.toRealPath();
    for (int i = existing.getNameCount(); i < path.getNameCount(); i++) {
      real = real.resolve(path.getName(i));
    }
    return real.normalize();
  }

  /** Returns what is there, following links. */
  FileInfo entry() throws IOException {
    try {
      return FileInfo.of(path);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** Opens a stream whose failures name the file. */
  InputStream open() throws IOException {
    try {
      return new ProxyInputStream(Files.newInputStream(path)) {
        @Override
        protected void handleIOException(IOException e) throws IOException {
          throw failure(e);
        }
      };
    } catch (IOException e) {
      throw failure(e);
    }
  }

  IOException failure(String reason) {
    return new IOException(text + ": " + reason);
  }

  IOException failure(IOException cause) {
    return new IOException(text + ": " + Failures.reason(cause), cause);
  }
}
