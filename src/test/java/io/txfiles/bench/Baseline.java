package io.txfiles.bench;

import io.txfiles.directory.Publish;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;

/** An earlier build of txfiles as a peer, so that one run can compare the two. */
final class Baseline {
  static final String PROPERTY = "txfiles.baseline";
  private static final String JAR = System.getProperty(PROPERTY, "");
  private static ClassLoader loader;

  private Baseline() {}

  static boolean isGiven() {
    return !JAR.isEmpty();
  }

  static Peer open(Path files, Publish publish) throws Exception {
    if (loader == null) {
      URL[] urls = {
        Path.of(JAR).toUri().toURL(), Peer.class.getProtectionDomain().getCodeSource().getLocation()
      };
      loader =
          new URLClassLoader(urls, ClassLoader.getPlatformClassLoader()) {
            @Override
            protected Class<?> findClass(String name) throws ClassNotFoundException {
              return name.equals(Peer.class.getName()) ? Peer.class : super.findClass(name);
            }
          };
    }
    var create =
        loader.loadClass(Ours.class.getName()).getDeclaredConstructor(Path.class, String.class);
    create.setAccessible(true);
    return (Peer) create.newInstance(files, publish.name());
  }
}
