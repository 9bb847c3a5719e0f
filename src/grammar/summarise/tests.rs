//! Tests of summaries.
