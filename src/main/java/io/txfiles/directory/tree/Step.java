package io.txfiles.directory.tree;

import io.txfiles.directory.log.Change;

/**
 * A change, and how it is to be published.
 *
 * @param inPlace whether a new content overwrites the old file
 * @param draft the number in its {@link Scratch} of the file to be renamed into place, or of a
 *     folder that holds the space for a new one
 */
public record Step(Change change, boolean inPlace, int draft) {
  static final int NO_DRAFT = 0;

  public Step(Change change, boolean inPlace) {
    this(change, inPlace, NO_DRAFT);
  }

  public static Step of(Change change) {
    return new Step(change, false);
  }

  boolean lacksDraft() {
    return draft == NO_DRAFT
        && switch (change.action()) {
          case FOLDER, LINK, ADOPT -> true;
          case WRITE -> !inPlace;
          case DELETE, PATCH -> false;
        };
  }
}
