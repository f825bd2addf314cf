package io.txfiles.field;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Transaction;
import io.txfiles.directory.Publish;
import java.nio.file.Files;
import java.nio.file.Path;

/** exFAT refuses a colon in a name, as FAT and many SMB shares do. */
@Field
class RefusedNameTest extends OnRealDisk {
  private static final String BAD = "report-10:30.txt";

  @InBothModes
  void aMoveToAnotherNameEndsTheWait(Publish mode) throws Exception {
    leaveWaiting(mode);
    store.run(tx -> tx.move(BAD, "report-1030.txt"));
    assertPublished();
    assertThat(root.resolve("report-1030.txt")).hasContent("figures");
  }

  @InBothModes
  void aDeleteEndsTheWait(Publish mode) throws Exception {
    leaveWaiting(mode);
    store.run(tx -> tx.delete(BAD));
    assertPublished();
  }

  @InBothModes
  void givingUpEndsTheWaitAndHandsOverTheContent(Publish mode) throws Exception {
    leaveWaiting(mode);
    Path kept = store.giveUp(BAD).get(BAD);
    store.run(tx -> assertThat(tx.exists(BAD)).isFalse());
    assertPublished();
    assertThat(kept).hasContent("figures");
  }

  @InBothModes
  void aFileMovedIntoARefusedFolderKeepsItsOldNameMeanwhile(Publish mode) throws Exception {
    format("exfat");
    Files.writeString(root.resolve("old"), "figures");
    open(mode);
    Transaction tx = store.begin();
    framed(same -> same.move("old", "10:30/new")).run(tx);
    commitAndWait(tx, "10:30");
    restartWaiting("10:30");
    assertThat(root.resolve("old")).hasContent("figures");
    store.run(next -> next.move("10:30", "1030"));
    assertPublished();
    assertThat(root.resolve("1030/new")).hasContent("figures");
    assertThat(root.resolve("old")).doesNotExist();
  }

  private void leaveWaiting(Publish mode) throws Exception {
    format("exfat");
    open(mode);
    Transaction tx = store.begin();
    framed(same -> same.writeString(BAD, "figures")).run(tx);
    commitAndWait(tx, BAD);
    restartWaiting(BAD);
    assertThat(store.waiting().get(0).reason()).contains("does not accept the name");
    assertThat(read(BAD)).isEqualTo("figures");
  }
}
