package io.txfiles.directory;

import java.util.List;
import java.util.Map;

/**
 * A committed change that is not in the directory, because the file system has refused it or one
 * that its transaction made before it.
 *
 * @param name the file or folder
 * @param reason why it waits
 */
public record WaitingChange(String name, String reason) {
  static List<WaitingChange> of(Map<String, String> reasons) {
    return reasons.entrySet().stream()
        .map(each -> new WaitingChange(each.getKey(), each.getValue()))
        .toList();
  }
}
