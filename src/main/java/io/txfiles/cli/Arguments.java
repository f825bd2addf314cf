package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads the arguments as UTF-8 in every locale. The JVM decodes them in the locale's charset, which
 * under {@code LANG=C} loses all but ASCII. Linux still has their bytes.
 */
final class Arguments {
  private Arguments() {}

  static List<String> exact(String[] decoded) {
    try {
      return exact(List.of(decoded), Files.readAllBytes(Path.of("/proc/self/cmdline")));
    } catch (IOException notLinux) {
      return exact(List.of(decoded), new byte[0]);
    }
  }

  /** Takes the arguments from the end of a command line in which a NUL ends each word. */
  static List<String> exact(List<String> decoded, byte[] commandLine) {
    List<String> words = List.of(new String(commandLine, ISO_8859_1).split("\0", -1));
    int first = words.size() - 1 - decoded.size();
    List<String> exact = new ArrayList<>();
    for (int i = 0; i < decoded.size(); i++) {
      // The launcher may have taken some arguments from a file.
      boolean found = first + i > 0 && ascii(words.get(first + i)).equals(ascii(decoded.get(i)));
      if (found) {
        exact.add(decode(words.get(first + i), i));
      } else if (decoded.get(i).indexOf('\uFFFD') < 0) {
        exact.add(decoded.get(i));
      } else {
        throw new UsageException(
            "argument " + (i + 1) + " cannot be read in this locale; use a UTF-8 locale");
      }
    }
    return exact;
  }

  private static String ascii(String text) {
    return text.replaceAll("\\P{ASCII}+", "\0");
  }

  private static String decode(String bytes, int index) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes.getBytes(ISO_8859_1))).toString();
    } catch (CharacterCodingException e) {
      throw new UsageException("argument " + (index + 1) + " is not UTF-8");
    }
  }
}
