package io.txfiles.worklist;

import static java.util.Objects.requireNonNull;

import java.util.AbstractList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An immutable sorted list, kept as a weight-balanced tree. A changed copy shares all but one path
 * with the original, so making it and keeping the old one both cost O(log n).
 */
final class SortedList<T> extends AbstractList<T> {
  // The only whole numbers for which one rotation always restores the balance.
  private static final int MAX_IMBALANCE = 3;
  private static final int SINGLE_ROTATION_RATIO = 2;

  private static final class Node<T> {
    final @Nullable Node<T> left;
    final T value;
    final @Nullable Node<T> right;
    final int size;

    Node(@Nullable Node<T> left, T value, @Nullable Node<T> right) {
      this.left = left;
      this.value = value;
      this.right = right;
      this.size = sizeOf(left) + 1 + sizeOf(right);
    }
  }

  private final Comparator<T> order;
  private final @Nullable Node<T> root;

  private SortedList(Comparator<T> order, @Nullable Node<T> root) {
    this.order = order;
    this.root = root;
  }

  /** Returns a list of values that differ in {@code order}. */
  static <T> SortedList<T> of(Comparator<T> order, Collection<T> values) {
    return new SortedList<>(order, build(values.stream().sorted(order).toList(), 0, values.size()));
  }

  @Override
  public int size() {
    return sizeOf(root);
  }

  @Override
  public T get(int index) {
    return at(root, Objects.checkIndex(index, size()));
  }

  /** Returns the value that sorts as {@code probe} does. */
  @Nullable T find(T probe) {
    for (Node<T> node = root; node != null; ) {
      int side = order.compare(probe, node.value);
      if (side == 0) {
        return node.value;
      }
      node = side < 0 ? node.left : node.right;
    }
    return null;
  }

  /** Adds a value, in place of one that sorts as it does. */
  SortedList<T> with(T value) {
    return new SortedList<>(order, insert(root, value));
  }

  SortedList<T> without(T value) {
    return new SortedList<>(order, delete(root, value));
  }

  private Node<T> insert(@Nullable Node<T> node, T value) {
    if (node == null) {
      return new Node<>(null, value, null);
    }
    int side = order.compare(value, node.value);
    if (side == 0) {
      return new Node<>(node.left, value, node.right);
    }
    return side < 0
        ? balance(insert(node.left, value), node.value, node.right)
        : balance(node.left, node.value, insert(node.right, value));
  }

  private @Nullable Node<T> delete(@Nullable Node<T> node, T value) {
    if (node == null) {
      return null;
    }
    int side = order.compare(value, node.value);
    if (side != 0) {
      return side < 0
          ? balance(delete(node.left, value), node.value, node.right)
          : balance(node.left, node.value, delete(node.right, value));
    }
    if (node.right == null) {
      return node.left;
    }
    T successor = at(node.right, 0);
    return balance(node.left, successor, delete(node.right, successor));
  }

  private static <T> T at(@Nullable Node<T> tree, int index) {
    Node<T> node = requireNonNull(tree);
    int before = sizeOf(node.left);
    if (index == before) {
      return node.value;
    }
    return index < before ? at(node.left, index) : at(node.right, index - before - 1);
  }

  private static <T> @Nullable Node<T> build(List<T> sorted, int from, int to) {
    int middle = (from + to) >>> 1;
    return from == to
        ? null
        : new Node<>(
            build(sorted, from, middle), sorted.get(middle), build(sorted, middle + 1, to));
  }

  private static <T> Node<T> balance(@Nullable Node<T> left, T value, @Nullable Node<T> right) {
    if (right != null && weight(right) > MAX_IMBALANCE * weight(left)) {
      Node<T> inner = right.left;
      if (inner == null || weight(inner) < SINGLE_ROTATION_RATIO * weight(right.right)) {
        return new Node<>(new Node<>(left, value, inner), right.value, right.right);
      }
      return new Node<>(
          new Node<>(left, value, inner.left),
          inner.value,
          new Node<>(inner.right, right.value, right.right));
    }
    if (left != null && weight(left) > MAX_IMBALANCE * weight(right)) {
      Node<T> inner = left.right;
      if (inner == null || weight(inner) < SINGLE_ROTATION_RATIO * weight(left.left)) {
        return new Node<>(left.left, left.value, new Node<>(inner, value, right));
      }
      return new Node<>(
          new Node<>(left.left, left.value, inner.left),
          inner.value,
          new Node<>(inner.right, value, right));
    }
    return new Node<>(left, value, right);
  }

  private static long weight(@Nullable Node<?> node) {
    return sizeOf(node) + 1L;
  }

  private static int sizeOf(@Nullable Node<?> node) {
    return node == null ? 0 : node.size;
  }
}
