package io.txfiles.nio;

import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/**
 * Compiles the globs of {@link java.nio.file.FileSystem#getPathMatcher}. The default file system's
 * matcher will not do: on Windows it has another separator and ignores case.
 */
final class Glob {
  private final String glob;
  private final StringBuilder regex = new StringBuilder();
  private int index;

  private Glob(String glob) {
    this.glob = glob;
  }

  static Pattern compile(String glob) {
    return Pattern.compile(new Glob(glob).translate(), Pattern.DOTALL);
  }

  private String translate() {
    boolean inGroup = false;
    while (index < glob.length()) {
      int c = next("");
      if (c == '{') {
        if (inGroup) {
          throw error("groups cannot be nested");
        }
        inGroup = true;
        regex.append("(?:");
      } else if (inGroup && (c == ',' || c == '}')) {
        inGroup = c == ',';
        regex.append(inGroup ? '|' : ')');
      } else {
        switch (c) {
          case '*' -> regex.append(take('*') ? ".*" : "[^/]*");
          case '?' -> regex.append("[^/]");
          case '[' -> bracket();
          case '\\' -> literal(next("nothing follows the backslash"));
          default -> literal(c);
        }
      }
    }
    if (inGroup) {
      throw error("'}' is missing");
    }
    return regex.toString();
  }

  private void bracket() {
    regex.append(take('!') ? "(?!/)[^" : "(?!/)[");
    int first = index;
    int rangeStart = -1;
    while (!take(']')) {
      int c = next("']' is missing");
      if (c == '/') {
        throw error("a bracket cannot hold '/'");
      }
      if (c != '-' || index - 1 == first) {
        literal(c);
        rangeStart = c == '-' ? -1 : c;
      } else if (rangeStart < 0) {
        throw error("the range has no start");
      } else if (glob.startsWith("]", index)) {
        literal(c);
      } else {
        int rangeEnd = next("']' is missing");
        if (rangeEnd < rangeStart) {
          throw error("the range runs backwards");
        }
        regex.append('-');
        literal(rangeEnd);
        rangeStart = -1;
      }
    }
    if (index - 1 == first) {
      throw error("the bracket is empty");
    }
    regex.append(']');
  }

  private int next(String ifNone) {
    if (index == glob.length()) {
      throw error(ifNone);
    }
    int c = glob.codePointAt(index);
    index += Character.charCount(c);
    return c;
  }

  private boolean take(char c) {
    boolean found = index < glob.length() && glob.charAt(index) == c;
    if (found) {
      index++;
    }
    return found;
  }

  private void literal(int c) {
    regex.append("\\x{").append(Integer.toHexString(c)).append('}');
  }

  private PatternSyntaxException error(String reason) {
    return new PatternSyntaxException(reason, glob, index - 1);
  }
}
