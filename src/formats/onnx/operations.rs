//! ONNX's operators as methods of a `Value`. They broadcast as NumPy does, and a NaN stays one.

use std::collections::BTreeMap;
use std::ops::{Add, Div, Mul, Sub};

use super::graph::Value;
use super::proto::{Attribute, Element};

/// A value, or a number that takes the type of the value beside it.
pub trait Operand<'g>: Copy {
    fn beside(self, other: Value<'g>) -> Value<'g>;
}

impl<'g> Operand<'g> for Value<'g> {
    fn beside(self, _other: Self) -> Self {
        self
    }
}

impl<'g> Operand<'g> for f64 {
    fn beside(self, other: Value<'g>) -> Value<'g> {
        other.graph.scalar(self, other.element)
    }
}

macro_rules! arithmetic {
    ($($Operator:ident $method:ident),+) => {$(
        impl<'g, Other: Operand<'g>> $Operator<Other> for Value<'g> {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                self.with(stringify!($Operator), other)
            }
        }
    )+};
}

arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl<'g> Value<'g> {
    /// An operator that takes this value first, and gives elements of the same type.
    pub fn apply(self, operator: &str, others: &[Self], attributes: impl Into<Vec<Attribute>>) -> Self {
        self.graph.node(operator, &[&[self], others].concat(), attributes.into(), self.element)
    }

    pub fn map(self, operator: &str) -> Self {
        self.apply(operator, &[], [])
    }

    pub fn with(self, operator: &str, other: impl Operand<'g>) -> Self {
        self.apply(operator, &[other.beside(self)], [])
    }

    pub fn cast(self, element: Element) -> Self {
        self.graph.node("Cast", &[self], vec![Attribute::int("to", element as i64)], element)
    }

    fn compare(self, operator: &str, other: impl Operand<'g>) -> Self {
        self.graph.node(operator, &[self, other.beside(self)], Vec::new(), Element::Bool)
    }

    pub fn is_under(self, other: impl Operand<'g>) -> Self {
        self.compare("Less", other)
    }

    pub fn is_over(self, other: impl Operand<'g>) -> Self {
        self.compare("Greater", other)
    }

    pub fn equals(self, other: impl Operand<'g>) -> Self {
        self.compare("Equal", other)
    }

    pub fn is_nan(self) -> Self {
        self.graph.node("IsNaN", &[self], Vec::new(), Element::Bool)
    }

    pub fn is_present(self) -> Self {
        self.is_nan().map("Not")
    }

    /// With `other` in its place where the `condition` holds.
    pub fn unless(self, condition: Self, other: impl Operand<'g>) -> Self {
        self.graph.node("Where", &[condition, other.beside(self), self], Vec::new(), self.element)
    }

    /// With `other` in place of NaN.
    pub fn or(self, other: impl Operand<'g>) -> Self {
        self.unless(self.is_nan(), other)
    }

    /// Runtimes differ in what their own `Max` makes of NaN.
    pub fn at_least(self, least: impl Operand<'g>) -> Self {
        self.unless(self.is_under(least), least)
    }

    pub fn at_most(self, most: impl Operand<'g>) -> Self {
        self.unless(self.is_over(most), most)
    }

    pub fn clamp(self, least: f64, most: f64) -> Self {
        self.at_least(least).at_most(most)
    }

    /// As a scalar.
    pub fn size(self, axis: usize) -> Self {
        self.graph.node("Shape", &[self], Vec::new(), Element::I64).at(0, axis)
    }

    /// From 0 up to this scalar.
    pub fn range(self) -> Self {
        0.0.beside(self).apply("Range", &[self, 1.0.beside(self)], [])
    }

    /// A size of 0 stays as it is, and one of -1 takes what is left.
    pub fn reshape(self, shape: &[i64]) -> Self {
        self.with("Reshape", self.graph.i64s(shape))
    }

    pub fn as_row(self) -> Self {
        self.reshape(&[1, -1])
    }

    pub fn as_column(self) -> Self {
        self.reshape(&[-1, 1])
    }

    pub fn transpose(self, order: &[i64]) -> Self {
        self.apply("Transpose", &[], [Attribute::ints("perm", order)])
    }

    /// As NumPy's.
    pub fn take(self, axis: i64, indices: Self) -> Self {
        self.apply("Gather", &[indices], [Attribute::int("axis", axis)])
    }

    pub fn at(self, axis: i64, index: usize) -> Self {
        self.take(axis, self.graph.scalar(index as f64, Element::I64))
    }

    pub fn concat(parts: &[Self], axis: i64) -> Self {
        parts[0].apply("Concat", &parts[1..], [Attribute::int("axis", axis)])
    }

    /// Of a vector.
    pub fn padded(self, before: usize, after: usize, value: f64) -> Self {
        self.apply("Pad", &[self.graph.i64s(&[before as i64, after as i64]), value.beside(self)], [])
    }

    pub fn sum(self, axis: i64) -> Self {
        self.apply("ReduceSum", &[self.graph.i64s(&[axis])], [Attribute::int("keepdims", 0)])
    }

    /// The index of the least value along the last axis: of the first one, or of the last.
    pub fn place_of_least(self, is_last: bool) -> Self {
        let settings = [("axis", -1), ("keepdims", 0), ("select_last_index", is_last.into())];
        self.graph.node(
            "ArgMin",
            &[self],
            settings.map(|(name, value)| Attribute::int(name, value)).into(),
            Element::I64,
        )
    }

    /// Of a vector of conditions, the first and the last that hold. If none does, they are its ends.
    pub fn first_and_last(self) -> [Self; 2] {
        [false, true].map(|is_last| self.map("Not").cast(Element::F32).place_of_least(is_last))
    }

    /// The number that `table` has for each text, or -1.
    pub fn look_up(self, table: BTreeMap<String, i64>) -> Self {
        let (texts, numbers): (Vec<String>, Vec<i64>) = table.into_iter().unzip();
        let settings = vec![Attribute::texts("keys_strings", texts), Attribute::ints("values_int64s", numbers)];
        self.graph.node("LabelEncoder", &[self], settings, Element::I64)
    }
}
