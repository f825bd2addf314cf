package io.txfiles.field;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/**
 * Marks tests that need real file systems, programs or servers. {@code .ci/field} installs those
 * and runs the tests, which then fail if one is missing. Any other run skips them.
 */
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Tag("field")
@EnabledIfSystemProperty(
    named = "txfiles.field",
    matches = "true",
    disabledReason = "it needs root and the programs that .ci/field installs; run that script")
public @interface Field {}
