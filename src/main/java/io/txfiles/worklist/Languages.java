package io.txfiles.worklist;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.ResourceBundle;
import java.util.Set;
import java.util.stream.Stream;

/** Chooses among the locales of an item's titles for a reader. */
final class Languages {
  private static final ResourceBundle.Control FALLBACKS =
      ResourceBundle.Control.getControl(ResourceBundle.Control.FORMAT_DEFAULT);

  /** The script that a tag implies, for languages that have several. The JDK has no such table. */
  private static final Map<String, String> SCRIPTS =
      Map.ofEntries(
          Map.entry("az", "Latn"),
          Map.entry("az-IR", "Arab"),
          Map.entry("bs", "Latn"),
          Map.entry("kk", "Cyrl"),
          Map.entry("kk-CN", "Arab"),
          Map.entry("mn", "Cyrl"),
          Map.entry("mn-CN", "Mong"),
          Map.entry("pa", "Guru"),
          Map.entry("pa-PK", "Arab"),
          Map.entry("sr", "Cyrl"),
          Map.entry("sr-ME", "Latn"),
          Map.entry("uz", "Latn"),
          Map.entry("uz-AF", "Arab"),
          Map.entry("zh", "Hans"),
          Map.entry("zh-HK", "Hant"),
          Map.entry("zh-MO", "Hant"),
          Map.entry("zh-TW", "Hant"));

  private Languages() {}

  static Optional<Locale> choose(Set<Locale> offered, List<Locale> preferences) {
    Locale inAnotherScript = null;
    for (Locale preference : preferences) {
      for (Locale locale : inLanguageOf(preference, offered, preferences)) {
        if (suits(locale, preference)) {
          return Optional.of(locale);
        }
        if (inAnotherScript == null) {
          inAnotherScript = locale;
        }
      }
    }
    return Optional.ofNullable(inAnotherScript);
  }

  /** Nearest first. Of other regions, those that the reader names come first, and then by tag. */
  private static List<Locale> inLanguageOf(
      Locale preference, Set<Locale> offered, List<Locale> preferences) {
    List<Locale> general = FALLBACKS.getCandidateLocales("", preference);
    // Several, as Norwegian has three codes.
    List<String> languages =
        general.stream().map(Locale::getLanguage).filter(code -> !code.isEmpty()).toList();
    Stream<Locale> others =
        Stream.concat(
                preferences.stream(),
                offered.stream().sorted(Comparator.comparing(Locale::toLanguageTag)))
            .filter(locale -> languages.contains(locale.getLanguage()))
            .sorted(
                Comparator.comparing((Locale locale) -> languages.indexOf(locale.getLanguage()))
                    .thenComparing(locale -> !locale.getCountry().equals(preference.getCountry())));
    return Stream.concat(Stream.concat(Stream.of(preference), general.stream()), others)
        .filter(offered::contains)
        .toList();
  }

  /** A title whose script is unknown is taken to be in the language's only one. */
  private static boolean suits(Locale title, Locale reader) {
    String script = scriptOf(title);
    return script.isEmpty() || script.equals(scriptOf(reader));
  }

  private static String scriptOf(Locale locale) {
    String language = locale.getLanguage();
    return locale.getScript().isEmpty()
        ? SCRIPTS.getOrDefault(
            language + "-" + locale.getCountry(), SCRIPTS.getOrDefault(language, ""))
        : locale.getScript();
  }
}
