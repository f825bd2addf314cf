package io.txfiles.commons;

/** The differences that the differential tests steer round, by their rows in the manual. */
enum Difference {
  AFTER_A_DELETE("Writing a resource after deleting it"),
  AFTER_PREPARE("Using a resource after prepare"),
  EMPTY_FOLDERS("Writing a resource and then deleting it"),
  FAILED_READ("A failed `readResource(id)`"),
  FOLDER_IN_USE("A delete that empties a folder which another transaction is using"),
  LOCKS_FREED_EARLY("A prepare with no net change, or a second prepare"),
  ONTO_ITSELF("Copying or moving a resource onto itself"),
  READERS_AND_COMMITS("Reading outside a transaction or at `READ_COMMITTED`"),
  LOCK_OBJECTS("A lock taken through its `MultiLevelLock`"),
  LOWER_LEVEL("A non-reentrant request below the held level"),
  FALSE_DEADLOCK("A request that times out while its owner holds the lock"),
  WRITE_QUESTIONS("`hasWriteLock` and `checkWriteLock` of the upgrade manager");

  final String row;

  Difference(String row) {
    this.row = row;
  }

  /** Returns {@code met}. Calling this names the difference that a test tolerates. */
  boolean when(boolean met) {
    return met;
  }
}
