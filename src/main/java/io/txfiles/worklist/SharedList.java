package io.txfiles.worklist;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.Store;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.SoftReference;
import java.util.HashMap;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * What all {@link Worklist} objects for one folder of one store have in common. It refers to the
 * store only while a compaction runs, so it never keeps a stopped store alive. Once no worklist
 * object, job or transaction refers to it, the collector may take it when memory is short.
 */
final class SharedList {
  @GuardedBy("STORES")
  private static final Map<Store, Map<String, Slot>> STORES = new WeakHashMap<>();

  private static final ReferenceQueue<SharedList> COLLECTED = new ReferenceQueue<>();

  private static final class Slot extends SoftReference<SharedList> {
    final Map<String, Slot> home;
    final String folder;

    Slot(SharedList list, Map<String, Slot> home) {
      super(list, COLLECTED);
      this.home = home;
      this.folder = list.files.folder();
    }
  }

  final ListFiles files;
  final Cache cache;
  final Compactor compactor;
  final RevisionWatch watch = new RevisionWatch();

  private SharedList(ListFiles files) {
    this.files = files;
    this.cache = new Cache(files);
    this.compactor = new Compactor(files);
  }

  static SharedList of(Store store, String folder) {
    String name = store.name();
    synchronized (STORES) {
      for (Reference<?> gone = COLLECTED.poll(); gone != null; gone = COLLECTED.poll()) {
        Slot slot = (Slot) gone;
        slot.home.remove(slot.folder, slot);
      }
      Map<String, Slot> lists = STORES.computeIfAbsent(store, unused -> new HashMap<>());
      Slot slot = lists.get(folder);
      SharedList list = slot == null ? null : slot.get();
      if (list == null) {
        list = new SharedList(new ListFiles(name, folder));
        lists.put(folder, new Slot(list, lists));
      }
      return list;
    }
  }
}
