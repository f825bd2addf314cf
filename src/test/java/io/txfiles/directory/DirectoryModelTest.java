package io.txfiles.directory;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import io.txfiles.contract.model.Step;
import io.txfiles.contract.model.StoreModel;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import net.jqwik.api.AfterFailureMode;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.Provide;

/**
 * A directory store agrees with the plain file system that it lives on. For a long run, {@code
 * -Dtxfiles.model.rounds=50} plays each script that often, with other arguments each time.
 */
@PropertyDefaults(tries = 25, afterFailure = AfterFailureMode.PREVIOUS_SEED)
class DirectoryModelTest {
  private static final int ROUNDS = Integer.getInteger("txfiles.model.rounds", 1);

  @Provide
  Arbitrary<List<Step>> scripts() {
    return Step.scripts();
  }

  @Property(seed = "1")
  void agreesWithUnix(@ForAll("scripts") List<Step> script) throws IOException {
    check(Configuration.unix().toBuilder().setAttributeViews("unix").build(), script);
  }

  @Property(seed = "2")
  void agreesWithMacOs(@ForAll("scripts") List<Step> script) throws IOException {
    check(Configuration.osX().toBuilder().setAttributeViews("unix").build(), script);
  }

  @Property(seed = "3")
  void agreesWithWindows(@ForAll("scripts") List<Step> script) throws IOException {
    check(Configuration.windows(), script);
  }

  private static void check(Configuration platform, List<Step> script) throws IOException {
    for (int round = 0; round < ROUNDS; round++) {
      int shift = round;
      var varied =
          script.stream().map(step -> new Step(step.action(), step.seed() + shift)).toList();
      checkEachMode(platform, varied);
    }
  }

  private static void checkEachMode(Configuration platform, List<Step> script) throws IOException {
    for (Publish publish : Publish.values()) {
      try (FileSystem fileSystem = Jimfs.newFileSystem(platform)) {
        Path root = Files.createDirectory(fileSystem.getPath(publish.name()).toAbsolutePath());
        try (var fixture = new DirectoryFixture(root, publish)) {
          StoreModel.checkDirectory(fixture, root, platform, script);
        } catch (AssertionError e) {
          throw new AssertionError("publishing by " + publish + ": " + e.getMessage(), e);
        }
      }
    }
  }
}
