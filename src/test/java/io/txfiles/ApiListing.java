package io.txfiles;

import static java.util.Comparator.comparing;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.InputStream;
import java.lang.module.ModuleDescriptor;
import java.lang.reflect.AnnotatedType;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.net.URISyntaxException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A module's exported types and members as lines of text. It spells them itself, because the JDK's
 * {@code toGenericString} and {@code javap} differ from one release of Java to the next.
 */
final class ApiListing {
  /** The others, such as {@code synchronized}, mean nothing to a caller. */
  private static final int PROMISED =
      Modifier.PUBLIC | Modifier.PROTECTED | Modifier.STATIC | Modifier.FINAL | Modifier.ABSTRACT;

  private static final Pattern OWN_TYPE = Pattern.compile("io\\.txfiles\\.[\\w$]+(\\.[\\w$]+)*");

  private final List<String> typeNames = new ArrayList<>();
  private final List<String> lines = new ArrayList<>();

  private ApiListing() {}

  /** Lists the module in whose folder of classes {@code member} lies. */
  static ApiListing ofModule(Class<?> member)
      throws IOException, URISyntaxException, ReflectiveOperationException {
    Path classes = Path.of(member.getProtectionDomain().getCodeSource().getLocation().toURI());
    ModuleDescriptor module;
    try (InputStream in = Files.newInputStream(classes.resolve("module-info.class"))) {
      module = ModuleDescriptor.read(in);
    }
    var listing = new ApiListing();
    module.requires().stream()
        .filter(
            needed -> needed.modifiers().contains(ModuleDescriptor.Requires.Modifier.TRANSITIVE))
        .map(needed -> "module " + module.name() + ": requires transitive " + needed.name())
        .sorted()
        .forEach(listing.lines::add);

    List<Class<?>> types = new ArrayList<>();
    for (ModuleDescriptor.Exports export : module.exports()) {
      Path folder = classes.resolve(export.source().replace('.', '/'));
      try (DirectoryStream<Path> files = Files.newDirectoryStream(folder, "*.class")) {
        for (Path file : files) {
          String name = file.getFileName().toString().replaceFirst("\\.class$", "");
          types.add(Class.forName(export.source() + "." + name, false, member.getClassLoader()));
        }
      }
    }
    types.removeIf(type -> !isReachable(type));
    types.sort(comparing(Class::getName));
    for (Class<?> type : types) {
      listing.add(type);
    }
    return listing;
  }

  List<String> lines() {
    return lines;
  }

  List<String> typeNames() {
    return typeNames;
  }

  /** Returns the library's types that appear anywhere in the listing. */
  List<String> ownTypesNamed() {
    return lines.stream()
        .flatMap(line -> OWN_TYPE.matcher(line).results())
        .map(MatchResult::group)
        .distinct()
        .toList();
  }

  private void add(Class<?> type) throws IllegalAccessException {
    List<String> members = new ArrayList<>();
    for (Field field : type.getDeclaredFields()) {
      if (isVisible(field)) {
        members.add(describe(field));
      }
    }
    Stream.<Executable>concat(
            Stream.of(type.getDeclaredConstructors()), Stream.of(type.getDeclaredMethods()))
        .filter(ApiListing::isVisible)
        .map(ApiListing::describe)
        .forEach(members::add);
    typeNames.add(type.getName());
    Stream.concat(Stream.of(describe(type)), members.stream().sorted())
        .map(line -> type.getName() + line.replaceAll("java\\.lang\\.(?=[A-Z])", ""))
        .forEach(lines::add);
  }

  private static String describe(Class<?> type) {
    if (type.isEnum()) {
      return ": enum" + list(" implements ", names(type.getGenericInterfaces()), "");
    }
    String kind = type.isInterface() ? "interface" : type.isRecord() ? "record" : "class";
    Stream<String> components =
        type.isRecord() ? Stream.of(type.getRecordComponents()).map(c -> c.getName()) : Stream.of();
    Stream<String> supertypes =
        Stream.concat(
                Stream.ofNullable(type.getGenericSuperclass()),
                Stream.of(type.getGenericInterfaces()))
            .filter(parent -> !parent.equals(Object.class) && !parent.equals(Record.class))
            .map(Type::getTypeName);
    return ": "
        + modifiers(type.getModifiers())
        + (type.isSealed() ? " sealed " : " ")
        + kind
        + variables(type.getTypeParameters())
        + list("(", components, ")")
        + list(" extends ", supertypes, "");
  }

  private static String describe(Field field) throws IllegalAccessException {
    // Such a value is compiled into the programs that use it.
    boolean constant =
        Modifier.isStatic(field.getModifiers())
            && (field.getType().isPrimitive() || field.getType() == String.class);
    return "#%s: %s %s%s"
        .formatted(
            field.getName(),
            modifiers(field.getModifiers()),
            name(field.getAnnotatedType()),
            constant ? " = " + field.get(null) : "");
  }

  private static String describe(Executable code) {
    String parameters =
        Stream.of(code.getAnnotatedParameterTypes()).map(ApiListing::name).collect(joining(", "));
    return "#%s(%s): %s%s%s%s"
        .formatted(
            code instanceof Method ? code.getName() : "new",
            code.isVarArgs() ? parameters.replaceFirst("\\[]$", "...") : parameters,
            modifiers(code.getModifiers()),
            variables(code.getTypeParameters()),
            code instanceof Method ? " " + name(code.getAnnotatedReturnType()) : "",
            list(" throws ", names(code.getGenericExceptionTypes()).sorted(), ""));
  }

  private static String variables(TypeVariable<?>[] variables) {
    return list(
        " <",
        Stream.of(variables)
            .map(v -> v.getName() + " extends " + names(v.getBounds()).collect(joining(" & "))),
        ">");
  }

  private static String name(AnnotatedType type) {
    return type.getType().getTypeName() + (type.isAnnotationPresent(Nullable.class) ? "?" : "");
  }

  private static Stream<String> names(Type[] types) {
    return Stream.of(types).map(Type::getTypeName);
  }

  private static String list(String before, Stream<String> items, String after) {
    String text = items.collect(joining(", "));
    return text.isEmpty() ? "" : before + text + after;
  }

  private static String modifiers(int modifiers) {
    return Modifier.toString(modifiers & PROMISED);
  }

  private static boolean isReachable(Class<?> type) {
    Class<?> outer = type.getEnclosingClass();
    return isVisible(type.getModifiers()) && (outer == null || isReachable(outer));
  }

  private static boolean isVisible(Member member) {
    return !member.isSynthetic() && isVisible(member.getModifiers());
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }
}
