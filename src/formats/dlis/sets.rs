//! Explicit records: a set of objects of one type, whose attributes default to those of the set's template.

use std::collections::HashMap;
use std::rc::Rc;

use super::values::{Cursor, IDENT, Name, Value};
use crate::base::diagnostic::{Result, bail, ensure};
use crate::formats::options::MAX_CURVES;

/// The top three bits of a component's first byte.
const ABSENT_ATTRIBUTE: u8 = 0;
const ATTRIBUTE: u8 = 1;
const INVARIANT_ATTRIBUTE: u8 = 2;
const OBJECT: u8 = 3;
const REDUNDANT_SET: u8 = 5;

/// Its other bits, which say what fields follow. A set has a type and a name in the places of the first two.
const HAS_LABEL: u8 = 0x10;
const HAS_COUNT: u8 = 0x08;
const HAS_CODE: u8 = 0x04;
const HAS_UNITS: u8 = 0x02;
const HAS_VALUES: u8 = 0x01;

#[derive(Clone)]
struct Attribute {
    count: usize,
    code: u8,
    units: Rc<str>,
    /// Shared with the template, so that a default costs nothing however many objects take it.
    values: Rc<[Value]>,
}

impl Attribute {
    fn empty() -> Self {
        Self { count: 1, code: IDENT, units: Rc::default(), values: Rc::default() }
    }

    /// Reads the fields that `descriptor` lists over these. Gives the label too.
    fn overridden(&self, descriptor: u8, cursor: &mut Cursor) -> Result<(String, Self)> {
        let has = |field: u8| descriptor & field != 0;
        let label = if has(HAS_LABEL) { cursor.ident()? } else { String::new() };
        let count = if has(HAS_COUNT) { cursor.uvari()? as usize } else { self.count };
        let code = if has(HAS_CODE) { cursor.byte()? } else { self.code };
        let units = if has(HAS_UNITS) { cursor.ident()?.into() } else { self.units.clone() };
        let values = if has(HAS_VALUES) {
            // One more than any list may have, so that a longer one is seen to be too long.
            let kept = count.min(MAX_CURVES + 1);
            let values = (0..kept).map(|_| cursor.value(code)).collect::<Result<_>>()?;
            cursor.skip(code, count - kept)?;
            values
        } else if count == 0 {
            Rc::default()
        } else {
            self.values.clone()
        };
        Ok((label, Self { count, code, units, values }))
    }
}

#[derive(Default)]
struct Template {
    /// Those that objects may override, in the order in which they do.
    varying: Vec<Attribute>,
    place_of: HashMap<String, usize>,
    invariant: HashMap<String, Attribute>,
}

pub struct Object {
    pub name: Name,
    template: Rc<Template>,
    /// Its first attributes; the others are the template's.
    own: Vec<Attribute>,
}

impl Object {
    fn attribute(&self, label: &str) -> Option<&Attribute> {
        match self.template.place_of.get(label) {
            Some(&place) => self.own.get(place).or(self.template.varying.get(place)),
            None => self.template.invariant.get(label),
        }
    }

    pub fn values(&self, label: &str) -> &[Value] {
        self.attribute(label).map_or(&[], |attribute| &attribute.values)
    }

    pub fn units(&self, label: &str) -> &str {
        self.attribute(label).map_or("", |attribute| &attribute.units)
    }

    /// Empty if the attribute is absent or is no text.
    pub fn text(&self, label: &str) -> &str {
        if let [Value::Text(text), ..] = self.values(label) { text } else { "" }
    }

    pub fn number(&self, label: &str) -> Option<f64> {
        if let [Value::Number(number), ..] = self.values(label) { Some(*number) } else { None }
    }
}

/// The type of the set in a record, and what follows it.
pub fn open(record: &[u8]) -> Result<(String, Cursor<'_>)> {
    let mut cursor = Cursor(record);
    let descriptor = cursor.byte()?;
    ensure!(descriptor >> 5 >= REDUNDANT_SET && descriptor & HAS_LABEL != 0, "the record does not start with a set");
    let kind = cursor.ident()?;
    if descriptor & HAS_COUNT != 0 {
        cursor.ident()?;
    }
    Ok((kind, cursor))
}

/// The objects of a set that has been opened.
pub fn objects(mut cursor: Cursor) -> Result<Vec<Object>> {
    let (mut template, empty) = (Template::default(), Attribute::empty());
    while let Some(descriptor) = next_attribute(&mut cursor)? {
        let (label, attribute) = empty.overridden(descriptor, &mut cursor)?;
        match descriptor >> 5 {
            INVARIANT_ATTRIBUTE => _ = template.invariant.insert(label, attribute),
            ATTRIBUTE => {
                template.place_of.insert(label, template.varying.len());
                template.varying.push(attribute);
            }
            _ => {}
        }
    }
    let (template, mut objects) = (Rc::new(template), Vec::new());
    while !cursor.0.is_empty() {
        cursor.byte()?;
        let mut object = Object { name: cursor.name()?, template: template.clone(), own: Vec::new() };
        while let Some(descriptor) = next_attribute(&mut cursor)? {
            let Some(default) = template.varying.get(object.own.len()) else {
                bail!("{} has more attributes than its set's template", object.name.id)
            };
            let is_absent = descriptor >> 5 == ABSENT_ATTRIBUTE;
            object.own.push(if is_absent { empty.clone() } else { default.overridden(descriptor, &mut cursor)?.1 });
        }
        objects.push(object);
    }
    Ok(objects)
}

/// The first byte of an attribute. `None` before an object and at the end of the set.
fn next_attribute(cursor: &mut Cursor) -> Result<Option<u8>> {
    match cursor.0.first().map(|descriptor| descriptor >> 5) {
        None | Some(OBJECT) => Ok(None),
        Some(ABSENT_ATTRIBUTE | ATTRIBUTE | INVARIANT_ATTRIBUTE) => cursor.byte().map(Some),
        Some(_) => bail!("expected an attribute or an object"),
    }
}
