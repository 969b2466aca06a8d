//! The representation codes of RP66: how each kind of value is laid out in bytes.

use std::io::Write;

use crate::base::diagnostic::{Context, Result, bail};

/// Longer text is cut, since it goes into a header's line or a table's cell.
const LONGEST_TEXT: usize = 255;

pub const FSHORT: u8 = 1;
pub const FSINGL: u8 = 2;
pub const FSING1: u8 = 3;
pub const FSING2: u8 = 4;
pub const ISINGL: u8 = 5;
pub const VSINGL: u8 = 6;
pub const FDOUBL: u8 = 7;
pub const FDOUB1: u8 = 8;
pub const FDOUB2: u8 = 9;
pub const CSINGL: u8 = 10;
pub const CDOUBL: u8 = 11;
pub const SSHORT: u8 = 12;
pub const SNORM: u8 = 13;
pub const SLONG: u8 = 14;
pub const USHORT: u8 = 15;
pub const UNORM: u8 = 16;
pub const ULONG: u8 = 17;
pub const UVARI: u8 = 18;
pub const IDENT: u8 = 19;
pub const ASCII: u8 = 20;
pub const DTIME: u8 = 21;
pub const ORIGIN: u8 = 22;
pub const OBNAME: u8 = 23;
pub const OBJREF: u8 = 24;
pub const ATTREF: u8 = 25;
pub const STATUS: u8 = 26;
pub const UNITS: u8 = 27;

/// What identifies an object among those of its type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub origin: u32,
    pub copy: u8,
    pub id: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Text(String),
    Name(Name),
    /// A complex number or a reference, which no log needs.
    Other,
}

/// The bytes that one value takes, if that is always the same.
fn fixed_size(code: u8) -> Option<usize> {
    match code {
        SSHORT | USHORT | STATUS => Some(1),
        FSHORT | SNORM | UNORM => Some(2),
        FSINGL | ISINGL | VSINGL | SLONG | ULONG => Some(4),
        FSING1 | FDOUBL | CSINGL | DTIME => Some(8),
        FSING2 => Some(12),
        FDOUB1 | CDOUBL => Some(16),
        FDOUB2 => Some(24),
        _ => None,
    }
}

pub fn is_number(code: u8) -> bool {
    matches!(code, FSHORT..=FDOUB2 | SSHORT..=UVARI | STATUS)
}

pub fn is_text(code: u8) -> bool {
    matches!(code, IDENT | ASCII | UNITS | DTIME)
}

/// The shortest decimal that is this single: 2.45, and not 2.450000047683716.
fn widened(single: f32) -> f64 {
    let mut digits = std::io::Cursor::new([0; 24]);
    _ = write!(digits, "{single:e}");
    fast_float2::parse(&digits.get_ref()[..digits.position() as usize]).unwrap_or(f64::NAN)
}

/// VAX F-floating: the halves of each 16-bit word are swapped, and the hidden bit is worth a half.
fn from_vax([a, b, c, d]: [u8; 4]) -> f32 {
    let bits = u32::from_be_bytes([b, a, d, c]);
    let exponent = (bits >> 23 & 0xff) as i32;
    let size = (0.5 + f64::from(bits & 0x7f_ffff) / f64::from(1 << 24)) * 2f64.powi(exponent - 128);
    match (exponent, bits >> 31) {
        (0, 0) => 0.0,
        (0, _) => f32::NAN,
        (_, 0) => size as f32,
        (_, _) => -size as f32,
    }
}

/// The unread part of a record.
pub struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).context("the record ends in the middle of a value")
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.take(N)?.try_into()?)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// An integer of one, two or four bytes, as its first bits say.
    pub fn uvari(&mut self) -> Result<u32> {
        let first = self.byte()?;
        let (high, more_bytes) = match first >> 6 {
            0b10 => (first & 0x3f, 1),
            0b11 => (first & 0x3f, 3),
            _ => (first, 0),
        };
        Ok(self.take(more_bytes)?.iter().fold(high.into(), |value, &byte| value << 8 | u32::from(byte)))
    }

    /// The standard allows ASCII alone, but degree and micro signs are common.
    fn text(&mut self, length: usize) -> Result<String> {
        let bytes = self.take(length)?;
        let text = str::from_utf8(bytes).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(bytes).0, Into::into);
        let kept: String = text.chars().take(LONGEST_TEXT).map(|c| if c.is_control() { ' ' } else { c }).collect();
        Ok(kept.trim().into())
    }

    pub fn ident(&mut self) -> Result<String> {
        let length = self.byte()?;
        self.text(length.into())
    }

    pub fn name(&mut self) -> Result<Name> {
        Ok(Name { origin: self.uvari()?, copy: self.byte()?, id: self.ident()? })
    }

    /// The bounds that follow a validated number are passed over. Infinity is null.
    pub fn number(&mut self, code: u8) -> Result<f64> {
        let Some(size) = fixed_size(code) else { return self.uvari().map(f64::from) };
        let mut own = Cursor(self.take(size)?);
        let value = match code {
            FSHORT => {
                let bits = i16::from_be_bytes(own.array()?);
                f64::from(bits >> 4) * 2f64.powi(i32::from(bits & 0xf) - 11)
            }
            FSINGL | FSING1 | FSING2 => widened(f32::from_be_bytes(own.array()?)),
            ISINGL => widened(crate::formats::segy::from_ibm(u32::from_be_bytes(own.array()?))),
            VSINGL => widened(from_vax(own.array()?)),
            FDOUBL | FDOUB1 | FDOUB2 => f64::from_be_bytes(own.array()?),
            SSHORT => i8::from_be_bytes(own.array()?).into(),
            SNORM => i16::from_be_bytes(own.array()?).into(),
            SLONG => i32::from_be_bytes(own.array()?).into(),
            UNORM => u16::from_be_bytes(own.array()?).into(),
            ULONG => u32::from_be_bytes(own.array()?).into(),
            _ => own.byte()?.into(),
        };
        Ok(if value.is_finite() { value } else { f64::NAN })
    }

    pub fn value(&mut self, code: u8) -> Result<Value> {
        Ok(match code {
            _ if is_number(code) => Value::Number(self.number(code)?),
            ORIGIN => Value::Number(self.uvari()?.into()),
            IDENT | UNITS => Value::Text(self.ident()?),
            ASCII => {
                let length = self.uvari()?;
                Value::Text(self.text(length as usize)?)
            }
            DTIME => {
                let [year, zone_and_month, day, hour, minute, second, _, _] = self.array()?;
                let (year, month) = (1900 + u32::from(year), zone_and_month & 0xf);
                Value::Text(format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"))
            }
            OBNAME => Value::Name(self.name()?),
            OBJREF | ATTREF => {
                self.ident()?;
                self.name()?;
                if code == ATTREF {
                    self.ident()?;
                }
                Value::Other
            }
            CSINGL | CDOUBL => self.skip(code, 1).map(|()| Value::Other)?,
            _ => bail!("{code} is no representation code"),
        })
    }

    pub fn skip(&mut self, code: u8, count: usize) -> Result<()> {
        match fixed_size(code) {
            Some(size) => self.take(size.saturating_mul(count)).map(drop),
            None => (0..count).try_for_each(|_| self.value(code).map(drop)),
        }
    }
}
