//! What each edit costs. Whatever keeps content is cheaper than anything that loses some.

/// A value in another form, or white space where there may be none.
pub const RESPELL: u64 = 2;
/// An element or an attribute gets the name that it nearly has.
pub const CORRECT: u64 = 3;
/// A required value that a person must fill in.
pub const SUPPLY: u64 = 3;
pub const MOVE: u64 = 4;
pub const WRAP: u64 = 5;
pub const UNWRAP: u64 = 5;
/// Each new element that holds nothing of the document.
pub const INSERT: u64 = 6;
/// An element or an attribute gets quite another name, which its place requires.
pub const RENAME: u64 = 9;
/// Each element that goes with its content, which is what it costs to unwrap it and delete that.
pub const DELETE: u64 = UNWRAP;
/// Each element that goes and is empty, so that it says something by being there.
pub const DELETE_EMPTY: u64 = 14;
/// Each text, attribute or comment that goes.
pub const LOSE: u64 = 20;
/// A text gives way to one that says nothing. That is worse than deleting an optional element, and
/// better than deleting a required one and inserting it again.
pub const REPLACE: u64 = DELETE + LOSE + 2;
/// An insertion that is not made, because the user leaves the gap. It only keeps the search finite.
pub const OVERLOOK: u64 = 1;
