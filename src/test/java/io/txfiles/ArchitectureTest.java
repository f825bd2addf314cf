package io.txfiles;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.mapping;
import static java.util.stream.Collectors.toList;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses MAIN =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.txfiles");

  /** The directory store's packages. Each may use those before it. */
  private static final List<String> LAYERS =
      List.of(
          "directory.disk",
          "directory.log",
          "directory.tree",
          "directory.view",
          "directory.commit",
          "directory.tx",
          "directory");

  /** What each package may use beside itself and the root. */
  private static final Map<String, Set<String>> ARROWS =
      Map.of(
          "core",
          Set.of("internal"),
          "postgres",
          Set.of("core", "internal"),
          "xa",
          Set.of("core"),
          "worklist",
          Set.of("json"),
          "lease",
          Set.of("json"),
          "restore",
          Set.of("worklist"),
          "spring",
          Set.of("core", "xa"),
          "commons",
          Set.of("lock", "directory"),
          "cli",
          Set.of("directory", "postgres", "worklist", "lease", "restore", "json"));

  /**
   * The classes of {@code internal} that a package may use without an arrow to it. Some work with
   * the stores' names, the command meets the same locales and processes too, and those that commit
   * for their callers treat a change that waits alike. Lists, leases and whoever restores them
   * agree on the marks of a restore.
   */
  private static final Map<String, Set<String>> HELPERS =
      Map.of(
          "nio", Set.of("Names"),
          "commons", Set.of("Names", "Waits"),
          "xa", Set.of("Waits"),
          "spring", Set.of("Waits"),
          "worklist", Set.of("Waits", "Threads", "RestoreMarks"),
          "lease", Set.of("Waits", "RestoreMarks"),
          "restore", Set.of("Names", "Waits", "RestoreMarks"),
          "cli",
              Set.of(
                  "Names",
                  "Utf8Paths",
                  "Processes",
                  "ExportMarker",
                  "LostAndFound",
                  "RestoreMarks"));

  @Test
  void eachPackageUsesOnlyWhatItMay() {
    assertThat(MAIN).hasSizeGreaterThan(100);
    assertThat(MAIN.stream().flatMap(origin -> origin.getDirectDependenciesFromSelf().stream()))
        .filteredOn(use -> use.getTargetClass().getPackageName().startsWith("io.txfiles"))
        .filteredOn(
            use ->
                !mayUse(nameOf(use.getOriginClass()), use.getTargetClass().getBaseComponentType()))
        .isEmpty();
  }

  @Test
  void theContractAndTheLockManagerNeedOnlyTheJdk() {
    noClasses()
        .that()
        .resideInAnyPackage("io.txfiles", "io.txfiles.lock")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.slf4j..", "org.apache..", "com.fasterxml..")
        .check(MAIN);
  }

  /** Users lack that jar, so each would be a warning from their {@code javac -Xlint:all}. */
  @Test
  void noExportedClassCarriesAnErrorProneAnnotation() {
    assertThat(MAIN.stream().filter(type -> type.getModifiers().contains(JavaModifier.PUBLIC)))
        .filteredOn(type -> !nameOf(type).matches("cli|core|internal|json|directory\\..+"))
        .flatMap(JavaClass::getClassHierarchy)
        .flatMap(JavaClass::getDirectDependenciesFromSelf)
        .isNotEmpty()
        .filteredOn(use -> use.getTargetClass().getName().startsWith("com.google.errorprone."))
        .isEmpty();
  }

  /** They answer false when the disk fails, and recovery would act on that. */
  @Test
  void theEngineAsksNoQuestionThatHidesAnError() {
    assertThat(MAIN.stream().filter(origin -> LAYERS.subList(0, 6).contains(nameOf(origin))))
        .flatMap(JavaClass::getMethodCallsFromSelf)
        .filteredOn(call -> call.getTargetOwner().getName().equals("java.nio.file.Files"))
        .filteredOn(call -> call.getName().matches("exists|notExists|is[A-Z].*"))
        .allMatch(call -> call.getOrigin().getFullName().contains("Home.make("));
  }

  @Test
  void noTwoClassesShareAName() {
    Map<String, List<String>> packages =
        MAIN.stream()
            .filter(type -> type.isTopLevelClass() && !type.getName().endsWith("-info"))
            .collect(
                groupingBy(JavaClass::getSimpleName, mapping(ArchitectureTest::nameOf, toList())));
    assertThat(packages.entrySet()).filteredOn(name -> name.getValue().size() > 1).isEmpty();
  }

  @Test
  void theClassesOfTheStoresFormNoCycle() {
    Map<String, Set<String>> uses = new TreeMap<>();
    for (JavaClass type : MAIN) {
      if (nameOf(type).matches("core|postgres|directory(\\..+)?")) {
        Set<String> used = uses.computeIfAbsent(topLevel(type), name -> new TreeSet<>());
        type.getDirectDependenciesFromSelf()
            .forEach(use -> used.add(topLevel(use.getTargetClass())));
        used.remove(topLevel(type));
      }
    }
    assertThat(uses).hasSizeGreaterThan(50);
    Set<String> cycles = new TreeSet<>();
    uses.keySet().forEach(start -> shortestCycle(start, uses).ifPresent(cycles::add));
    assertThat(cycles).withFailMessage(() -> "cycles:\n" + String.join("\n", cycles)).isEmpty();
  }

  private static Optional<String> shortestCycle(String start, Map<String, Set<String>> uses) {
    Set<String> seen = new HashSet<>();
    Deque<List<String>> paths = new ArrayDeque<>(List.of(List.of(start)));
    while (!paths.isEmpty()) {
      List<String> path = paths.remove();
      for (String next : uses.getOrDefault(path.get(path.size() - 1), Set.of())) {
        List<String> longer = new ArrayList<>(path);
        if (next.equals(start)) {
          // So that a cycle reads the same from each of its classes.
          Collections.rotate(longer, -longer.indexOf(Collections.min(longer)));
          return Optional.of(String.join(" -> ", longer) + " -> " + longer.get(0));
        }
        if (seen.add(next)) {
          longer.add(next);
          paths.add(longer);
        }
      }
    }
    return Optional.empty();
  }

  private static String topLevel(JavaClass type) {
    return type.getBaseComponentType().getName().replaceAll("^io\\.txfiles\\.|\\$.*", "");
  }

  private static boolean mayUse(String from, JavaClass target) {
    String to = nameOf(target);
    if (from.equals(to) || (to.isEmpty() && !from.equals("lock"))) {
      return true;
    }
    if (LAYERS.contains(from)) {
      return Set.of("internal", "lock").contains(to)
          || (to.equals("core") && LAYERS.indexOf(from) >= LAYERS.indexOf("directory.tx"))
          || LAYERS.subList(0, LAYERS.indexOf(from)).contains(to);
    }
    return ARROWS.getOrDefault(from, Set.of()).contains(to)
        || (to.equals("internal")
            && HELPERS.getOrDefault(from, Set.of()).contains(target.getSimpleName()));
  }

  private static String nameOf(JavaClass type) {
    return type.getPackageName().replaceFirst("^io\\.txfiles\\.?", "");
  }
}
