package io.txfiles.directory.disk;

import java.text.Normalizer;

/**
 * Which differences between two names a file system ignores. Two spellings of one file have one
 * {@link #key}, and so one lock and one place in a transaction's changes.
 */
public record Spelling(boolean asciiCase, boolean unicodeCase, boolean sharpS, boolean forms) {

  public boolean isExact() {
    return !(asciiCase || unicodeCase || sharpS || forms);
  }

  public String key(String name) {
    if (isExact()) {
      return name;
    }
    String text = forms ? Normalizer.normalize(name, Normalizer.Form.NFD) : name;
    var key = new StringBuilder(text.length());
    text.codePoints()
        .map(c -> (c < 0x80 ? asciiCase : unicodeCase) ? fold(c) : c)
        .forEach(key::appendCodePoint);
    return sharpS ? key.toString().replace("ß", "ss") : key.toString();
  }

  /** Turkish has two more forms of i, which file systems keep apart from the Latin pair. */
  private static int fold(int c) {
    return c == 'ı' || c == 'İ' ? c : Character.toLowerCase(Character.toUpperCase(c));
  }
}
