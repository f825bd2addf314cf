package io.txfiles.contract.differential;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.Arrays;

/**
 * One call with its arguments fixed, so that it can be made on each store, and made again while a
 * script shrinks. It names transactions, streams and savepoints by variables that each {@link Side}
 * fills for itself.
 *
 * @param text the call, as it would be written in Java
 */
record Step(String method, String text, Body body) {

  /** Makes a call, and returns its result in a form that does not depend on the store. */
  interface Body {
    Object apply(Side side) throws IOException;
  }

  /** An argument that is shown as it is, without quotes. */
  record Code(String text) {}

  static Step of(String receiver, String method, Body body, Object... arguments) {
    return new Step(method, receiver + "." + method + "(" + showAll(arguments) + ")", body);
  }

  /** Returns a step that keeps this one's result in a variable. */
  Step into(String variable) {
    return new Step(method, variable + " = " + text, side -> side.set(variable, body.apply(side)));
  }

  private static String showAll(Object[] values) {
    return Arrays.stream(values).map(Step::show).filter(s -> !s.isEmpty()).collect(joining(", "));
  }

  private static String show(Object value) {
    if (value instanceof String text) {
      String shown =
          text.length() > 30 ? text.substring(0, 8) + "...(" + text.length() + ")" : text;
      return shown.chars().mapToObj(Step::escape).collect(joining("", "\"", "\""));
    } else if (value instanceof byte[] bytes) {
      return "new byte[" + bytes.length + "]";
    } else if (value instanceof Object[] values) {
      return showAll(values);
    }
    return value instanceof Code code ? code.text() : String.valueOf(value);
  }

  private static String escape(int c) {
    return c >= ' ' && c <= '~' ? Character.toString(c) : "\\u%04x".formatted(c);
  }
}
