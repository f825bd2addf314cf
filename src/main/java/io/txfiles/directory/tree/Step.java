package io.txfiles.directory.tree;

import io.txfiles.directory.log.Change;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A change, and how it is to be published.
 *
 * @param inPlace whether a new content overwrites the old file
 * @param draft the file to be renamed into place, or a folder that holds the space for a new one
 */
public record Step(Change change, boolean inPlace, @Nullable Path draft) {
  public static Step of(Change change) {
    return new Step(change, false, null);
  }

  boolean lacksDraft() {
    return draft == null
        && switch (change.action()) {
          case FOLDER, LINK, ADOPT -> true;
          case WRITE -> !inPlace;
          case DELETE, PATCH -> false;
        };
  }
}
