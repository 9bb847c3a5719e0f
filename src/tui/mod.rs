//! The workbench front.
