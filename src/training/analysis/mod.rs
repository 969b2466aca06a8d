//! What the wells themselves show, before any model: the telling logs, rock classes, and which wells are alike.

pub mod logs;
pub mod similarity;
