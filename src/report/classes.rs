//! A target that is a class: its figures by well, and what each class was taken for.

use super::page::Page;
use super::plot::{self, SEQUENTIAL};
use crate::training::evaluation::metrics::Scores;

pub fn add(page: &mut Page, scores: &Scores, target: &str) {
    let Some(confusion) = scores.confusion.get(target) else { return };
    page.table_with_footer(&scores.table(target), 2);
    page.text("Each row is a measured class. The columns count its depths by the class that they were taken for.");
    page.table(&confusion.table());
    let labels = Vec::from_iter(confusion.labels().into_iter().cloned());
    let share = |row: usize, column: usize| {
        confusion.rows(&labels[row], &labels[column]) as f64 / confusion.measured_rows(&labels[row]).max(1.0)
    };
    let title = format!("{target}: the share of each measured class (rows) taken for each other");
    page.figures([plot::matrix(&title, &labels, share, &SEQUENTIAL, [0.0, 1.0])]);
}
