package io.txfiles.commons;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_RESOURCEID_INVALID;

import java.io.File;
import java.net.URLEncoder;
import java.util.ArrayDeque;
import java.util.Base64;
import java.util.Deque;
import org.apache.commons.transaction.file.ResourceIdToPathMapper;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.apache.commons.transaction.file.URLEncodeIdMapper;
import org.jspecify.annotations.Nullable;

/** Turns resource ids into the store's names. */
final class ResourceIds {
  private final @Nullable ResourceIdToPathMapper mapper;
  private final Errors errors;

  ResourceIds(@Nullable ResourceIdToPathMapper mapper, Errors errors) {
    // The jar's own class needs commons-codec, which its users should be able to drop.
    boolean encodes = mapper != null && mapper.getClass() == URLEncodeIdMapper.class;
    this.mapper = encodes ? ResourceIds::urlEncode : mapper;
    this.errors = errors;
  }

  /** What 1.2 calls URL encoding is Base64 first. */
  static String urlEncode(Object id) {
    return URLEncoder.encode(
        Base64.getEncoder().encodeToString(id.toString().getBytes(UTF_8)), UTF_8);
  }

  /** Returns the one spelling of a resource's name. */
  String of(@Nullable Object txId, @Nullable Object resourceId) throws ResourceManagerException {
    if (resourceId == null || resourceId.toString().isEmpty()) {
      throw errors.refusal(ERR_RESOURCEID_INVALID, txId, "a resource id is null or empty");
    }
    String path = mapper == null ? resourceId.toString() : mapper.getPathForId(resourceId);
    if (path == null) {
      throw errors.refusal(ERR_RESOURCEID_INVALID, txId, "no path for \"" + resourceId + "\"");
    }
    Deque<String> segments = new ArrayDeque<>();
    for (String segment : path.replace(File.separatorChar, '/').split("/", -1)) {
      if (segment.equals("..")) {
        if (segments.pollLast() == null) {
          throw errors.refusal(
              ERR_RESOURCEID_INVALID, txId, "\"" + path + "\" leads out of the store");
        }
      } else if (!segment.isEmpty() && !segment.equals(".")) {
        segments.addLast(segment);
      }
    }
    return String.join("/", segments);
  }
}
