package io.txfiles.directory.view;

import io.txfiles.directory.log.Data;
import io.txfiles.internal.Attributes.Kind;
import java.io.IOException;
import java.util.List;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/** What a {@link Layer} says of one name. */
interface Cover {
  String name();

  /** Returns null if the name is absent. */
  @Nullable Kind kind();

  /** Returns null if the name is absent. */
  @Nullable Seen seen() throws IOException;

  /** Returns whether it is sure that nothing is beneath the name, unless that is a folder. */
  boolean isFinal();

  /** As {@link Source#open}. */
  <T> T open(IOFunction<@Nullable List<Data>, T> use) throws IOException;
}
