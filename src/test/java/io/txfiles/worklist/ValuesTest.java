package io.txfiles.worklist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.Instant;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ValuesTest {
  @ParameterizedTest
  @CsvSource({
    "de-CH, de-CH",
    "de-CH-1996, de-CH",
    "de-CH-u-co-phonebk, de-CH",
    "de-AT fr, de",
    "it fr-CA de-CH, fr",
    "und fr, fr",
    "zh-TW, zh-Hant",
    "en it, en-GB",
    "es it, root"
  })
  void aTitleGoesFromSpecificToGeneralBeforeTheNextPreference(String wanted, String found) {
    WorkItem item = WorkItem.of("a", "old", 0).withTitle(Locale.ROOT, "root");
    for (String tag : List.of("de-CH", "de", "fr", "en-GB", "zh-Hant")) {
      item = item.withTitle(Locale.forLanguageTag(tag), tag);
    }

    assertThat(item.title(Arrays.stream(wanted.split(" ")).map(Locale::forLanguageTag).toList()))
        .isEqualTo(found);
    assertThat(item.title(List.of())).isEqualTo("root");
  }

  @ParameterizedTest
  @CsvSource({
    "zh zh-TW, zh-HK, zh-TW",
    "zh zh-TW, zh-Hant-HK, zh-TW",
    "zh zh-TW, zh-SG, zh",
    "zh-CN zh-TW, zh-Hant, zh-TW",
    "zh-CN zh-TW, zh, zh-CN",
    "zh-Hans zh-Hant, zh-HK, zh-Hant",
    "zh en, zh-HK en, en",
    "zh, zh-HK en, zh",
    "sr sr-Latn-BA, sr-Latn-RS, sr-Latn-BA",
    "sr sr-Latn, sr-ME, sr-Latn",
    "ru-Latn ru-RU, ru, ru-RU",
    "fr-CH en, fr en, fr-CH",
    "de-AT de-DE, de-CH de-DE, de-DE",
    "de-AT de-DE, de-CH, de-AT",
    "no, nb-NO, no",
    "nb, no, nb",
    "he, iw-IL, he",
    "fr, und x-own, root"
  })
  void theReadersScriptComesFirstAndAnotherRegionBeforeTheRoot(
      String has, String wanted, String found) {
    WorkItem item = WorkItem.of("a", "root", 0);
    for (String tag : has.split(" ", -1)) {
      item = item.withTitle(Locale.forLanguageTag(tag), tag);
    }
    assertThat(item.title(Arrays.stream(wanted.split(" ")).map(Locale::forLanguageTag).toList()))
        .isEqualTo(found);
  }

  @Test
  void aLocaleThatCouldNotBeReadBackIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Lists.item("a").withTitle(new Locale("de_CH"), "text"));
  }

  @Test
  void aRevisionSurvivesAsText() {
    var revision = new Revision(Instant.parse("2030-01-31T09:00:00.000000007Z"), 12);

    assertThat(revision).hasToString("12@2030-01-31T09:00:00.000000007Z");
    assertThat(Revision.parse(revision.toString())).isEqualTo(revision);
    assertThat(Revision.parse(Revision.NONE.toString())).isEqualTo(Revision.NONE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "12", "@", "2030-01-31T09:00:00Z", "1@x", "-1@2030-01-31T09:00:00Z"})
  void otherTextIsNoRevision(String text) {
    assertThatIllegalArgumentException().isThrownBy(() -> Revision.parse(text));
  }

  @Test
  void aSortedListAgreesWithATreeSetAndLeavesOldCopiesAlone() {
    var random = new Random(1);
    var model = new TreeSet<>(List.of(7, 3, 5));
    SortedList<Integer> list = SortedList.of(Comparator.<Integer>naturalOrder(), List.of(7, 3, 5));
    SortedList<Integer> first = list;
    for (int i = 0; i < 3000; i++) {
      Integer value = random.nextInt(200);
      assertThat(list.find(value)).isEqualTo(model.contains(value) ? value : null);
      if (random.nextBoolean()) {
        model.add(value);
        list = list.with(value);
      } else {
        model.remove(value);
        list = list.without(value);
      }
      assertThat(list).isEqualTo(List.copyOf(model));
    }
    assertThat(first).containsExactly(3, 5, 7);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, -1, 0})
  void aSortedListStaysShallowWhenFilledRisingFallingOrInwards(int direction) {
    var comparisons = new AtomicInteger();
    Comparator<Integer> counting =
        (a, b) -> {
          comparisons.incrementAndGet();
          return a.compareTo(b);
        };
    SortedList<Integer> list = SortedList.of(counting, List.of());
    for (int i = 0; i < 10_000; i++) {
      comparisons.set(0);
      list = list.with(direction != 0 ? direction * i : i % 2 == 0 ? i : 100_000 - i);
      // Each level down leaves at most three quarters: log(10,000) / log(4 / 3).
      assertThat(comparisons.get()).isLessThanOrEqualTo(32);
    }
  }
}
