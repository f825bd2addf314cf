package io.txfiles.worklist;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.time.format.DateTimeParseException;

/**
 * A point in a list's life. Its text form is {@code 12@2030-01-31T09:00:00Z}.
 *
 * @param initialized when the list was created; it tells a list from an earlier one of its name
 * @param count how many updates the list has recorded since
 */
public record Revision(Instant initialized, long count) {
  /** The revision of a client that has nothing yet. It always gets a full update. */
  public static final Revision NONE = new Revision(Instant.EPOCH, 0);

  /** Checks that the count is not negative. */
  public Revision {
    requireNonNull(initialized, "initialized");
    if (count < 0) {
      throw new IllegalArgumentException("a revision's count must not be negative: " + count);
    }
  }

  /**
   * Reads what {@link #toString} gives.
   *
   * @throws IllegalArgumentException if the text is not a revision
   */
  public static Revision parse(String text) {
    String[] parts = text.strip().split("@", 2);
    try {
      return new Revision(Instant.parse(parts[parts.length - 1]), Long.parseLong(parts[0]));
    } catch (DateTimeParseException | NumberFormatException e) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a revision; expected COUNT@TIME, as in 12@2030-01-31T09:00:00Z",
          e);
    }
  }

  @Override
  public String toString() {
    return count + "@" + initialized;
  }
}
