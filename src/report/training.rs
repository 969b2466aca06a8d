//! How a run's networks came about: their layers, their losses, and the epoch that each has kept.

use super::page::Page;
use super::plot::{self, Axis, GREY, Plot};
use crate::base::table::Table;
use crate::model::Model;
use crate::training::runs::stored::{FoldResult, Run};

const LOSS_POINTS: usize = 200;
const WELLS_SHOWN: usize = 6;

pub fn add(page: &mut Page, run: &Run, folds: &[FoldResult]) {
    if folds.iter().all(|fold| fold.histories.is_empty()) {
        return;
    }
    page.heading("Training");
    page.figures([loss_curves(folds)]);
    page.text("Each network keeps its best epoch on the wells that it was not trained on, or its last if it does not stop early.");
    page.table(&kept_epochs(folds));
    // Models may have been deleted to save room.
    let of_folds = folds.iter().map(|fold| run.folder.join("folds").join(&fold.fold));
    let model = [run.folder.clone()].into_iter().chain(of_folds).find_map(|folder| Model::load(&folder).ok());
    for (title, table) in model.iter().flat_map(Model::layer_tables) {
        page.text(&title);
        page.table(&table);
    }
}

fn kept_epochs(folds: &[FoldResult]) -> Table {
    let mut table = Table::new(["fold", "network", "epoch kept", "epochs", "held out"]);
    for FoldResult { fold, histories, .. } in folds {
        for history in histories {
            let (shown, others) = history.held_out.split_at(history.held_out.len().min(WELLS_SHOWN));
            let more = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
            let [kept, epochs] = [history.best_epoch, history.epochs.len()].map(|count| count.to_string());
            table.push([fold.clone(), history.network.clone(), kept, epochs, shown.join(", ") + &more]);
        }
    }
    table
}

fn loss_curves(folds: &[FoldResult]) -> String {
    let histories = || folds.iter().flat_map(|fold| &fold.histories).take(200);
    let losses = histories()
        .flat_map(|history| &history.epochs)
        .flat_map(|epoch| [Some(epoch.train_loss), epoch.validation_loss])
        .flatten();
    let x = Axis::around("epoch", histories().map(|history| history.epochs.len() as f64).chain([0.0]));
    let mut plot =
        Plot::new("Loss of every network", x, Axis::logarithmic("loss, scaled units", losses)).sized(620.0, 320.0);
    for history in histories() {
        let shown = || {
            (1..)
                .zip(&history.epochs)
                .filter(|(n, _)| n % history.epochs.len().div_ceil(LOSS_POINTS) == 0 || *n == history.best_epoch)
        };
        plot.line(shown().map(|(n, epoch)| (n as f64, epoch.train_loss)), GREY, 1.0);
        plot.line(
            shown().map(|(n, epoch)| (n as f64, epoch.validation_loss.unwrap_or(f64::NAN))),
            plot::colour(0),
            1.0,
        );
        let best = shown().filter(|(n, _)| *n == history.best_epoch);
        plot.points(
            best.map(|(n, epoch)| (n as f64, epoch.validation_loss.unwrap_or(epoch.train_loss))),
            plot::colour(1),
            7.0,
            1.0,
        );
    }
    [("training", GREY), ("validation", plot::colour(0)), ("best epoch, whose weights are kept", plot::colour(1))]
        .into_iter()
        .for_each(|(name, colour)| plot.key(name, colour));
    plot.svg()
}
