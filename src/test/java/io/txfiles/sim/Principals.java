package io.txfiles.sim;

import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.UserPrincipal;
import java.nio.file.attribute.UserPrincipalLookupService;

/** Every name is a user and a group, the same on every disk. */
final class Principals extends UserPrincipalLookupService {
  static final UserPrincipal USER = new Named("user");
  static final GroupPrincipal GROUP = new Named("group");

  private record Named(String name) implements GroupPrincipal {
    @Override
    public String getName() {
      return name;
    }
  }

  @Override
  public UserPrincipal lookupPrincipalByName(String name) {
    return new Named(name);
  }

  @Override
  public GroupPrincipal lookupPrincipalByGroupName(String name) {
    return new Named(name);
  }
}
