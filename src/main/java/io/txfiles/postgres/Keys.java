package io.txfiles.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** Turns names and ids into what the server stores and locks. */
final class Keys {
  private Keys() {}

  static byte[] utf8(String name) {
    return name.getBytes(UTF_8);
  }

  static String name(byte[] utf8) {
    return new String(utf8, UTF_8);
  }

  /** Returns an id's chars, as no charset keeps half a surrogate pair. */
  static byte[] chars(String id) {
    ByteBuffer bytes = ByteBuffer.allocate(2 * id.length());
    bytes.asCharBuffer().put(id);
    return bytes.array();
  }

  static String id(byte[] chars) {
    return ByteBuffer.wrap(chars).asCharBuffer().toString();
  }

  /** Returns the key under which a folder's children are indexed. */
  static byte[] folder(String name) {
    return sha256(utf8(name));
  }

  /** Returns the key of an advisory lock. Two that collide only make somebody wait needlessly. */
  static long lock(int store, String purpose, String name) {
    return ByteBuffer.wrap(sha256(chars("txfiles " + store + ' ' + purpose + ' ' + name)))
        .getLong();
  }

  private static byte[] sha256(byte[] bytes) {
    try {
      return MessageDigest.getInstance("SHA-256").digest(bytes);
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every Java platform has SHA-256", e);
    }
  }
}
