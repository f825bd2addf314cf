package io.txfiles.worklist;

import static java.util.Objects.requireNonNull;

import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/**
 * A piece of work. Immutable: each {@code with} method returns a changed copy.
 *
 * @param id any text, unique in its list
 * @param title the root title, for readers whose languages have none
 * @param priority a higher number is more urgent
 * @param state any text; the list gives it no meaning
 * @param titles the title in other locales
 * @param attributes any texts, by name
 */
public record WorkItem(
    String id,
    String title,
    int priority,
    String state,
    Map<Locale, String> titles,
    Map<String, String> attributes) {

  /** The priority of ordinary work, and the highest priority of an empty list. */
  public static final int NORMAL_PRIORITY = 0;

  /** The state that {@link #of} gives. */
  public static final String OPEN = "open";

  /** The order of a list: highest priority first, then by id. */
  static final Comparator<WorkItem> ORDER =
      (a, b) ->
          a.priority != b.priority ? Integer.compare(b.priority, a.priority) : a.id.compareTo(b.id);

  /**
   * Copies the maps.
   *
   * @throws IllegalArgumentException if a locale is the root or has no language tag
   */
  public WorkItem {
    requireNonNull(id, "id");
    requireNonNull(title, "title");
    requireNonNull(state, "state");
    titles = Map.copyOf(titles);
    titles.keySet().forEach(WorkItem::checkStorable);
    attributes =
        attributes.isEmpty()
            ? Map.of()
            : Collections.unmodifiableMap(new TreeMap<>(Map.copyOf(attributes)));
  }

  /** Returns an {@link #OPEN} item with one title and no attributes. */
  public static WorkItem of(String id, String title, int priority) {
    return new WorkItem(id, title, priority, OPEN, Map.of(), Map.of());
  }

  /** Returns an item that stands for an id alone. */
  static WorkItem bare(String id) {
    return of(id, "", NORMAL_PRIORITY);
  }

  /**
   * Returns the title for a reader. Each preference is tried in its own script before the next one:
   * from specific to general (de-CH, then de), and then in other regions. Then come the preferred
   * languages in other scripts, and the root title last.
   */
  public String title(List<Locale> preferences) {
    return Languages.choose(titles.keySet(), preferences).map(titles::get).orElse(title);
  }

  /** Sets the root title. */
  public WorkItem withTitle(String title) {
    return new WorkItem(id, title, priority, state, titles, attributes);
  }

  /** Sets the title in one locale, which may be {@link Locale#ROOT}. */
  public WorkItem withTitle(Locale locale, String text) {
    return locale.equals(Locale.ROOT)
        ? withTitle(text)
        : new WorkItem(id, title, priority, state, plus(titles, locale, text), attributes);
  }

  /** Sets the priority. */
  public WorkItem withPriority(int priority) {
    return new WorkItem(id, title, priority, state, titles, attributes);
  }

  /** Sets the state. */
  public WorkItem withState(String state) {
    return new WorkItem(id, title, priority, state, titles, attributes);
  }

  /** Sets one attribute. */
  public WorkItem withAttribute(String name, String value) {
    return withAttributes(plus(attributes, name, value));
  }

  /** Replaces all attributes. */
  public WorkItem withAttributes(Map<String, String> attributes) {
    return new WorkItem(id, title, priority, state, titles, attributes);
  }

  private static <K> Map<K, String> plus(Map<K, String> map, K key, String value) {
    Map<K, String> copy = new HashMap<>(map);
    copy.put(key, value);
    return copy;
  }

  private static void checkStorable(Locale locale) {
    if (locale.equals(Locale.ROOT)
        || !Locale.forLanguageTag(locale.toLanguageTag()).equals(locale)) {
      throw new IllegalArgumentException(
          "a title's locale needs a language tag, such as de-CH; \"" + locale + "\" has none");
    }
  }
}
