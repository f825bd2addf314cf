package io.txfiles.cli;

import java.util.List;
import java.util.regex.Pattern;

/** Keeps a password that was typed into a URL out of every message. */
final class Urls {
  private static final Pattern START = Pattern.compile("(?i)jdbc:|[a-z][a-z0-9+.-]+://");

  private Urls() {}

  static boolean isUrl(String argument) {
    return START.matcher(argument).lookingAt();
  }

  /** Returns a URL without its parameters, and without a user and password before the host. */
  static String shown(String url) {
    // Either may hold the other's delimiter, so when in doubt nothing after the scheme is shown.
    String plain = url.replaceFirst("(?s)[?&;=].*", "");
    if (url.indexOf('@', plain.length()) >= 0 && plain.matches("(?s).*//[^/]*:(?!\\d+/).*")) {
      return plain.substring(0, plain.indexOf("//") + 2) + "...";
    }
    return plain.replaceFirst("(?s)(//|^[^/]*:).*@", "$1");
  }

  /** Returns a message in which each argument's URL is as {@link #shown}. */
  static String hide(String message, List<String> arguments) {
    String hidden = message;
    List<String> longestFirst =
        arguments.stream().sorted((a, b) -> Integer.compare(b.length(), a.length())).toList();
    for (String argument : longestFirst) {
      // It may be the value of an option.
      String url = argument.replaceFirst("^-[-\\w]*=", "");
      if (isUrl(url)) {
        hidden = hidden.replace(url, shown(url));
      }
    }
    return hidden;
  }
}
