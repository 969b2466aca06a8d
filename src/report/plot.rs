//! Figures as stand-alone SVG: axes, lines, points, boxes and matrices.

use super::page::escape;
use crate::base::stats;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const COLOURS: [&str; 8] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c510a", "#56606a"];
pub const INK: &str = "#1d2329";
pub const GREY: &str = "#9aa3ab";

pub fn colour(index: usize) -> &'static str {
    COLOURS[index % COLOURS.len()]
}

/// A round number that goes up to six times from `low` to `high`.
pub fn tick_step(low: f64, high: f64) -> f64 {
    let rough = (high - low) / 6.0;
    let power = 10f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0, 10.0].into_iter().map(|n| n * power).find(|step| *step >= rough && *step > 0.0).unwrap_or(1.0)
}

/// Round numbers between `low` and `high`.
pub fn ticks(low: f64, high: f64) -> Vec<f64> {
    let step = tick_step(low, high);
    (0..8).map(|n| ((low / step).ceil() + f64::from(n)) * step).filter(|tick| *tick <= high + 1e-9 * step).collect()
}

#[derive(Clone)]
pub struct Axis {
    label: String,
    /// At the left or bottom, and at the right or top.
    pub ends: [f64; 2],
    log: bool,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    pub fn new(label: &str, ends: [f64; 2]) -> Self {
        let name = |tick: f64| {
            (tick, format!("{tick:.6e}").parse::<f64>().map_or(String::new(), |tick| (tick + 0.0).to_string()))
        };
        Self {
            label: label.into(),
            ends,
            log: false,
            ticks: ticks(ends[0].min(ends[1]), ends[0].max(ends[1])).into_iter().map(name).collect(),
        }
    }

    /// Wide enough for `values`.
    pub fn around(label: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let [low, high] = stats::quantiles(values.into_iter().filter(|v| v.is_finite()), [0.0, 1.0])
            .map(|v| if v.is_nan() { 0.0 } else { v });
        let margin = if high > low { 0.04 * (high - low) } else { 0.5 };
        Self::new(label, [if low == 0.0 && high > 0.0 { 0.0 } else { low - margin }, high + margin])
    }

    pub fn logarithmic(label: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let ends = Self::around(label, values.into_iter().map(f64::log10)).ends;
        let steps: &[f64] = if ends[1] - ends[0] > 3.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let all =
            (-12..12).flat_map(|power| steps.iter().filter_map(move |n| format!("{n}e{power}").parse::<f64>().ok()));
        let ticks = all
            .filter(|tick| (ends[0]..=ends[1]).contains(&tick.log10()))
            .map(|tick| (tick, tick.to_string()))
            .collect();
        Self { label: label.into(), ends: ends.map(|end| 10f64.powf(end)), log: true, ticks }
    }

    /// Names at 0, 1, 2 and so on.
    pub fn named(names: &[String]) -> Self {
        let ticks = names.iter().enumerate().map(|(i, name)| (i as f64, name.chars().take(32).collect())).collect();
        Self { label: String::new(), ends: [-0.5, names.len() as f64 - 0.5], log: false, ticks }
    }

    /// With these labels at these values, in place of its own.
    pub fn marked(self, ticks: Vec<(f64, String)>) -> Self {
        Self { ticks, ..self }
    }

    pub fn reversed(mut self) -> Self {
        self.ends.reverse();
        self
    }

    /// With at most `most` numbers, for a narrow panel or one that shares its neighbour's axis.
    pub fn sparse(mut self, most: usize) -> Self {
        let every = self.ticks.len().div_ceil(most.max(1)).max(1);
        self.ticks
            .iter_mut()
            .enumerate()
            .filter(|(i, _)| most == 0 || i % every != 0)
            .for_each(|(_, tick)| tick.1.clear());
        self
    }

    fn share(&self, value: f64) -> f64 {
        let [a, b, value] = [self.ends[0], self.ends[1], value].map(|v| if self.log { v.log10() } else { v });
        (value - a) / (b - a)
    }

    /// Pixels for its longest tick label.
    fn room(&self) -> f64 {
        6.4 * self.ticks.iter().map(|tick| tick.1.chars().count()).max().unwrap_or(0) as f64
    }
}

/// One pair of axes. Marks are drawn in its own pixels, from its top left corner.
pub struct Plot {
    title: String,
    pub x: Axis,
    pub y: Axis,
    size: [f64; 2],
    marks: String,
    legend: Vec<(String, &'static str)>,
    names_above: Vec<(f64, String)>,
}

fn text(x: f64, y: f64, anchor: &str, more: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" {more}>{}</text>", escape(content))
}

impl Plot {
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            size: [440.0, 290.0],
            marks: String::new(),
            legend: Vec::new(),
            names_above: Vec::new(),
        }
    }

    /// With axes that are wide enough for `points`.
    pub fn around(title: &str, [x_label, y_label]: [&str; 2], points: &[(f64, f64)]) -> Self {
        let x = Axis::around(x_label, points.iter().map(|point| point.0));
        Self::new(title, x, Axis::around(y_label, points.iter().map(|point| point.1)))
    }

    pub fn sized(self, width: f64, height: f64) -> Self {
        Self { size: [width, height], ..self }
    }

    fn place(&self, (x, y): (f64, f64)) -> Option<(f64, f64)> {
        let (x, y) = (self.size[0] * self.x.share(x), self.size[1] * (1.0 - self.y.share(y)));
        (x + y).is_finite().then_some((x.clamp(-1e4, 1e4), y.clamp(-1e4, 1e4)))
    }

    /// A null breaks the path.
    fn path(&self, points: impl IntoIterator<Item = (f64, f64)>) -> String {
        let mut pen = 'M';
        let step = |point| match self.place(point) {
            Some((x, y)) => format!("{}{x:.1} {y:.1}", std::mem::replace(&mut pen, 'L')),
            None => {
                pen = 'M';
                String::new()
            }
        };
        points.into_iter().map(step).collect()
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = (f64, f64)>, colour: &str, width: f64) {
        self.marks += &format!(
            "<path d=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" stroke-linejoin=\"round\"/>",
            self.path(points)
        );
    }

    pub fn area(&mut self, outline: impl IntoIterator<Item = (f64, f64)>, colour: &str, opacity: f64) {
        self.marks += &format!("<path d=\"{}\" fill=\"{colour}\" opacity=\"{opacity}\"/>", self.path(outline));
    }

    pub fn rectangle(&mut self, [left, right]: [f64; 2], [low, high]: [f64; 2], colour: &str, opacity: f64) {
        self.area([(left, low), (right, low), (right, high), (left, high)], colour, opacity);
    }

    pub fn points(&mut self, points: impl IntoIterator<Item = (f64, f64)>, colour: &str, size: f64, opacity: f64) {
        let dots: String = points
            .into_iter()
            .filter_map(|point| self.place(point))
            .map(|(x, y)| format!("M{x:.1} {y:.1}h0"))
            .collect();
        self.marks += &format!(
            "<path d=\"{dots}\" stroke=\"{colour}\" stroke-width=\"{size}\" stroke-linecap=\"round\" opacity=\"{opacity}\"/>"
        );
    }

    /// A line with a dot at each point and an entry in the legend.
    pub fn series(&mut self, name: &str, points: &[(f64, f64)], colour: &'static str) {
        self.line(points.iter().copied(), colour, 1.6);
        self.points(points.iter().copied(), colour, 6.0, 1.0);
        self.key(name, colour);
    }

    pub fn label(&mut self, point: (f64, f64), name: &str) {
        if let Some((x, y)) = self.place(point) {
            let (x, anchor) = if x > 0.75 * self.size[0] { (x - 6.0, "end") } else { (x + 6.0, "start") };
            self.marks += &text(x, y + 4.0, anchor, "font-size=\"10\"", name);
        }
    }

    /// Above the frame, so that it covers nothing.
    pub fn name_above(&mut self, x: f64, name: &str) {
        self.names_above.push((x, name.chars().take(24).collect()));
    }

    pub fn key(&mut self, name: &str, colour: &'static str) {
        self.legend.push((name.into(), colour));
    }

    /// A PNG stretched over the whole plot.
    pub fn image(&mut self, png: &[u8]) {
        let data = base64::Engine::encode(&base64::prelude::BASE64_STANDARD, png);
        self.marks += &format!(
            "<image width=\"{}\" height=\"{}\" preserveAspectRatio=\"none\" href=\"data:image/png;base64,{data}\"/>",
            self.size[0], self.size[1]
        );
    }

    /// Median, quartiles and range along x, with every value as a dot.
    pub fn box_at(&mut self, y: f64, values: &[f64], colour: &str) {
        let [least, lower, median, upper, most] = stats::quantiles(values.iter().copied(), [0.0, 0.25, 0.5, 0.75, 1.0]);
        self.rectangle([lower, upper], [y - 0.3, y + 0.3], colour, 0.3);
        self.line([(least, y), (most, y)], colour, 1.0);
        self.line([(median, y - 0.3), (median, y + 0.3)], INK, 2.0);
        self.points(values.iter().map(|&value| (value, y)), colour, 5.0, 0.8);
    }

    /// The plot with its title, axes and legend, placed `left` pixels into a document; and its width and height.
    /// `headroom` pixels stand between the title and the frame.
    fn render(&self, left: f64, headroom: f64) -> (String, f64, f64) {
        let [width, height] = self.size;
        let slanted = self.x.label.is_empty() && self.x.room() * self.x.ticks.len() as f64 > width;
        let (margin, top) = (
            self.y.room().max(if slanted { 0.7 * self.x.room() } else { 0.0 })
                + if self.y.label.is_empty() { 10.0 } else { 26.0 },
            26.0 + headroom,
        );
        let mut svg = format!(
            "<g transform=\"translate({} {top})\">{}",
            left + margin,
            text(0.0, -10.0 - headroom, "start", "font-weight=\"bold\" font-size=\"12\"", &self.title)
        );
        for (at, name) in self.names_above.iter().map(|(x, name)| (width * self.x.share(*x), name)) {
            svg += &format!("<path d=\"M{at:.1} 0l-4 -6h8z\"/>");
            svg += &text(
                at + 3.0,
                -9.0,
                "start",
                &format!("font-size=\"10\" transform=\"rotate(-90 {:.1} -9)\"", at + 3.0),
                name,
            );
        }
        for (at, name) in self.x.ticks.iter().map(|(tick, name)| (width * self.x.share(*tick), name)) {
            let slant = format!("transform=\"rotate(-50 {at:.1} {})\"", height + 12.0);
            svg += &format!("<path d=\"M{at:.1} 0V{height}\" stroke=\"#e6e9ec\"/>");
            svg += &if slanted {
                text(at, height + 12.0, "end", &slant, name)
            } else {
                text(at, height + 14.0, "middle", "", name)
            };
        }
        for (at, name) in self.y.ticks.iter().map(|(tick, name)| (height * (1.0 - self.y.share(*tick)), name)) {
            svg += &format!(
                "<path d=\"M0 {at:.1}H{width}\" stroke=\"#e6e9ec\"/>{}",
                text(-4.0, at + 4.0, "end", "", name)
            );
        }
        // A nested document clips the marks to the frame.
        svg += &format!(
            "<svg width=\"{width}\" height=\"{height}\">{}</svg><rect width=\"{width}\" height=\"{height}\" fill=\"none\" stroke=\"#56606a\"/>",
            self.marks
        );
        svg += &text(width / 2.0, height + 30.0, "middle", "", &self.x.label);
        svg += &text(-height / 2.0, 13.0 - margin, "middle", "transform=\"rotate(-90)\"", &self.y.label);
        let (mut x, mut y) = (0.0, height + if slanted { 0.8 * self.x.room() + 18.0 } else { 34.0 });
        for (index, (name, colour)) in self.legend.iter().enumerate() {
            let needs = 32.0 + 6.2 * name.chars().count() as f64;
            if index == 0 || x + needs > width {
                (x, y) = (0.0, y + 14.0);
            }
            svg += &format!(
                "<rect x=\"{x}\" y=\"{}\" width=\"10\" height=\"10\" fill=\"{colour}\"/>{}",
                y - 9.0,
                text(x + 14.0, y, "start", "", name)
            );
            x += needs;
        }
        (svg + "</g>", margin + width, top + y + 6.0)
    }

    pub fn svg(self) -> String {
        side_by_side(&[self])
    }
}

/// Several plots in a row, as one document.
pub fn side_by_side(plots: &[Plot]) -> String {
    let (mut body, mut width, mut height) = (String::new(), 0.0, 0.0f64);
    let names = plots.iter().flat_map(|plot| &plot.names_above);
    let headroom = names.map(|(_, name)| 6.0 + 6.4 * name.chars().count() as f64).fold(0.0, f64::max);
    for plot in plots {
        let (svg, own_width, own_height) = plot.render(width, headroom);
        (body, width, height) = (body + &svg, width + own_width, height.max(own_height));
    }
    let (width, height) = (width.ceil() + 22.0, height.ceil());
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" \
         font-family=\"sans-serif\" font-size=\"11\" fill=\"{INK}\"><rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>{body}</svg>"
    )
}

pub type Palette = [[u8; 3]; 5];
/// Blue through white to red, for values around zero.
pub const DIVERGING: Palette = [[33, 76, 150], [124, 170, 214], [250, 250, 250], [232, 140, 110], [165, 15, 35]];
/// Dark to light, evenly in brightness.
pub const SEQUENTIAL: Palette = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

pub fn shade(palette: &Palette, share: f64) -> [u8; 3] {
    let at = 4.0 * share.clamp(0.0, 1.0);
    let (low, part) = ((at as usize).min(3), at - (at as usize).min(3) as f64);
    [0, 1, 2].map(|c| (f64::from(palette[low][c]) * (1.0 - part) + f64::from(palette[low + 1][c]) * part) as u8)
}

fn css(palette: &Palette, share: f64) -> String {
    let [red, green, blue] = shade(palette, share);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The scale of a picture `height` pixels high.
pub fn colour_bar(palette: &Palette, [low, high]: [f64; 2], height: f64) -> Plot {
    let mut bar = Plot::new("", Axis::new("", [0.0, 1.0]).sparse(0), Axis::new("", [low, high])).sized(12.0, height);
    for share in (0..64).map(|step| f64::from(step) / 64.0) {
        bar.rectangle([0.0, 1.0], [low + share * (high - low), high], &css(palette, share + 1.0 / 128.0), 1.0);
    }
    bar
}

/// A square matrix, with its numbers if there is room for them.
pub fn matrix(
    title: &str,
    names: &[String],
    value: impl Fn(usize, usize) -> f64,
    palette: &Palette,
    [low, high]: [f64; 2],
) -> String {
    let (n, side) = (names.len(), (12.0 * names.len() as f64).max(340.0));
    let mut plot = Plot::new(title, Axis::named(names), Axis::named(names).reversed()).sized(side, side);
    for (row, column) in (0..n).flat_map(|row| (0..n).map(move |column| (row, column))) {
        let (x, y, own) = (column as f64, row as f64, value(row, column));
        let share = (own - low) / (high - low);
        plot.rectangle([x - 0.5, x + 0.5], [y - 0.5, y + 0.5], &css(palette, share), 1.0);
        if let (true, Some((x, y))) = (n <= 10, plot.place((x, y))) {
            let ink = if shade(palette, share)[1] < 135 { "fill=\"#fff\"" } else { "" };
            plot.marks += &text(x, y + 4.0, "middle", ink, &format!("{own:.2}"));
        }
    }
    side_by_side(&[plot, colour_bar(palette, [low, high], side)])
}
