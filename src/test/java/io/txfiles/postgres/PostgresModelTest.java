package io.txfiles.postgres;

import io.txfiles.contract.model.Step;
import io.txfiles.contract.model.StoreModel;
import java.io.IOException;
import java.util.List;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class PostgresModelTest {
  @Property(tries = 20, seed = "9")
  void agreesWithPlainFileSystem(@ForAll("scripts") List<Step> script) throws IOException {
    try (var fixture = new PostgresFixture()) {
      StoreModel.check(fixture, script);
    }
  }

  @Provide
  Arbitrary<List<Step>> scripts() {
    return Step.scripts();
  }
}
