package io.txfiles.postgres;

import io.txfiles.contract.StoreContract;
import io.txfiles.contract.StoreFixture;
import java.io.IOException;

class PostgresContractTest extends StoreContract {
  @Override
  protected StoreFixture newFixture() throws IOException {
    return new PostgresFixture();
  }
}
