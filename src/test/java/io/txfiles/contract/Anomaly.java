package io.txfiles.contract;

import static io.txfiles.Isolation.READ_COMMITTED;
import static io.txfiles.Isolation.READ_UNCOMMITTED;
import static io.txfiles.Isolation.REPEATABLE_READ;
import static io.txfiles.Isolation.SERIALIZABLE;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.contract.Schedule.Actor;

/** Isolation anomalies, under the names that Hermitage gives them, as scripts over files. */
enum Anomaly {
  /** Two transactions' writes interleave, so that each wins on one file. */
  G0(READ_UNCOMMITTED) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.write("d/a=t1");
      t2.write("d/a=t2").write("d/b=t2");
      t1.write("d/b=t1").commit();
      t2.commit();
      s.finish();
      Actor after = s.begin().look(tx -> tx.readString("d/a").equals(tx.readString("d/b")));
      return !after.saw("true");
    }
  },

  /** A read sees a write that is then rolled back. */
  G1A(READ_COMMITTED) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.write("d/a=aborted");
      t2.read("d/a");
      t1.act(Transaction::rollback);
      t2.commit();
      return t2.saw("aborted");
    }
  },

  /** A read sees a content that its writer replaces before committing. */
  G1B(READ_COMMITTED) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.write("d/a=draft");
      t2.read("d/a");
      t1.write("d/a=final").commit();
      t2.commit();
      return t2.saw("draft");
    }
  },

  /** Each of two transactions reads what the other wrote. */
  G1C(READ_COMMITTED) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.write("d/a=t1");
      t2.write("d/b=t2");
      t1.read("d/b");
      t2.read("d/a");
      t1.commit();
      t2.commit();
      return t1.saw("t2") && t2.saw("t1");
    }
  },

  /** A reader sees one write of a transaction, and then misses another of the same. */
  OTV(READ_COMMITTED) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.write("d/a=t1", "d/b=t1");
      t2.write("d/a=t2");
      t1.commit();
      Actor t3 = s.begin().read("d/a").read("d/b");
      t2.write("d/b=t2").commit();
      t3.commit();
      return t3.saw("t2", "t1");
    }
  },

  /** Two transactions replace the content that both read, and one update is lost. */
  P4(REPEATABLE_READ) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.read("d/a");
      t2.read("d/a");
      t1.write("d/a=t1");
      t2.write("d/a=t2");
      return bothCommitHavingSeen(t1, t2, "old");
    }
  },

  /** A reader sees one file from before a commit and another from after it. */
  G_SINGLE(REPEATABLE_READ) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.read("d/a");
      t2.write("d/a=t2", "d/b=t2").commit();
      t1.read("d/b").commit();
      return t1.saw("old", "t2");
    }
  },

  /** The size of a file changes between two looks. */
  G_SINGLE_ON_ATTRIBUTES(REPEATABLE_READ) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      Store.Work<RuntimeException> grow = tx -> tx.append("d/a", new byte[1]);
      return looksAround(t1, tx -> tx.attributes("d/a").size(), t2, grow).saw("3", "4");
    }
  },

  /** A file that was there goes away with its folder. */
  G_SINGLE_ON_MOVED_FOLDER(REPEATABLE_READ) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      return looksAround(t1, tx -> tx.exists("d/a"), t2, tx -> tx.move("d", "e"))
          .saw("true", "false");
    }
  },

  /** Each of two transactions writes a file that the other has only read. */
  G2_ITEM(REPEATABLE_READ) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.read("d/b");
      t2.read("d/a");
      t1.write("d/a=t1");
      t2.write("d/b=t2");
      return bothCommitHavingSeen(t1, t2, "old");
    }
  },

  /** A listing gains a name. */
  PMP(SERIALIZABLE) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      return looksAround(t1, tx -> tx.list("d"), t2, tx -> tx.createFile("d/c"))
          .saw("[a, b]", "[a, b, c]");
    }
  },

  /** A listing gains a folder that was made only as a parent. */
  PMP_ON_NEW_PARENT(SERIALIZABLE) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      return looksAround(t1, tx -> tx.list(""), t2, tx -> tx.createFile("e/deep/c"))
          .saw("[d]", "[d, e]");
    }
  },

  /** A listing loses a name. */
  PMP_ON_DELETE(SERIALIZABLE) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      return looksAround(t1, tx -> tx.list("d"), t2, tx -> tx.delete("d/b")).saw("[a, b]", "[a]");
    }
  },

  /** An absent name appears, as the parent of a new file. */
  PMP_ON_ABSENT_NAME(SERIALIZABLE) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      return looksAround(t1, tx -> tx.exists("e"), t2, tx -> tx.createFile("e/c"))
          .saw("false", "true");
    }
  },

  /** An absent name appears because a folder is moved over its missing parent. */
  PMP_ON_MOVED_FOLDER(SERIALIZABLE) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      return looksAround(t1, tx -> tx.exists("e/a"), t2, tx -> tx.move("d", "e"))
          .saw("false", "true");
    }
  },

  /** Each of two transactions adds a file that the other's listing has missed. */
  G2(SERIALIZABLE) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.look(tx -> tx.list("d"));
      t2.look(tx -> tx.list("d"));
      t1.write("d/x=t1");
      t2.write("d/y=t2");
      return bothCommitHavingSeen(t1, t2, "[a, b]");
    }
  },

  /** Each of two transactions creates the name that the other found absent. */
  G2_ON_ABSENT_NAMES(SERIALIZABLE) {
    @Override
    boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception {
      t1.look(tx -> tx.exists("d/y"));
      t2.look(tx -> tx.exists("d/x"));
      t1.write("d/x=t1");
      t2.write("d/y=t2");
      return bothCommitHavingSeen(t1, t2, "false");
    }
  };

  /** The weakest level that promises to prevent this. */
  final Isolation preventedFrom;

  Anomaly(Isolation preventedFrom) {
    this.preventedFrom = preventedFrom;
  }

  /** Plays the script on a store in which {@code d/a} and {@code d/b} both hold "old". */
  abstract boolean occursIn(Schedule s, Actor t1, Actor t2) throws Exception;

  private static boolean bothCommitHavingSeen(Actor t1, Actor t2, String answer) throws Exception {
    t1.commit();
    t2.commit();
    return t1.saw(answer) && t2.saw(answer) && t1.committed() && t2.committed();
  }

  private static Actor looksAround(
      Actor reader,
      Store.Query<Object, RuntimeException> look,
      Actor writer,
      Store.Work<RuntimeException> change)
      throws Exception {
    reader.look(look);
    writer.act(change).commit();
    reader.look(look).commit();
    return reader;
  }
}
