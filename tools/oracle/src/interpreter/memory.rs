//! Bytes, with all the values that they have had.

use std::iter::repeat;
use std::ops::Range;

use doall_ir::Type;

use super::{Rejection, Result, Scalar};

/// The number of a byte. No address is used twice in a run, so two calls never share a local.
pub type Address = usize;

const MAX_BYTES: usize = 1 << 26;

/// A state that memory has been in. It can still be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(u32);

/// A value that a byte has had.
#[derive(Clone, Copy)]
struct Version {
    value: u8,
    /// The one before it.
    previous: u32,
}

/// The version of each byte that has never been written.
const UNDEFINED: u32 = 0;

pub(super) struct Memory {
    /// The newest version of each byte.
    newest: Vec<u32>,
    /// Every write of a byte, in order.
    versions: Vec<Version>,
}

impl Memory {
    pub(super) fn new() -> Self {
        Self { newest: Vec::new(), versions: vec![Version { value: 0, previous: UNDEFINED }] }
    }

    pub(super) fn end(&self) -> Address {
        self.newest.len()
    }

    pub(super) fn now(&self) -> Moment {
        Moment(self.versions.len() as u32)
    }

    pub(super) fn allocate(&mut self, size: usize) -> Result<Range<Address>> {
        let start = self.end();
        let end = start.checked_add(size).filter(|&end| end <= MAX_BYTES).ok_or(Rejection::TooLong)?;
        self.newest.resize(end, UNDEFINED);
        Ok(start..end)
    }

    fn byte(&self, address: Address, moment: Moment) -> Result<u8> {
        let mut version = self.newest[address];
        while version >= moment.0 {
            version = self.versions[version as usize].previous;
        }
        if version == UNDEFINED { Err(Rejection::Undefined) } else { Ok(self.versions[version as usize].value) }
    }

    pub(super) fn load(&self, address: Address, ty: Type, moment: Moment) -> Result<Scalar> {
        let bytes = (address..address + size_of(ty)?).map(|address| self.byte(address, moment));
        let bits = || bytes.clone().rev().try_fold(0u64, |bits, byte| Ok(bits << 8 | u64::from(byte?)));
        Ok(match ty {
            Type::Integer(size @ 1..=8) => {
                let unused = 64 - 8 * u32::from(size);
                Scalar::Integer((bits()? << unused).cast_signed() >> unused)
            }
            // What is left of a record beside its leaves may be nothing at all, and is copied without being set.
            Type::Opaque => Scalar::Integer(bits().unwrap_or(0).cast_signed()),
            Type::Logical(_) => Scalar::Logical(bits()? != 0),
            Type::Real(4) => Scalar::Real(f32::from_bits(bits()? as u32).into()),
            Type::Real(8) => Scalar::Real(f64::from_bits(bits()?)),
            Type::Character(_) => Scalar::Text(bytes.clone().collect::<Result<_>>()?),
            _ => return Err(Rejection::Unsupported("a type")),
        })
    }

    pub(super) fn store(&mut self, address: Address, ty: Type, value: &Scalar) -> Result<()> {
        let number = match (ty, value) {
            (Type::Integer(1..=8) | Type::Opaque, Scalar::Integer(value)) => value.to_le_bytes(),
            (Type::Logical(1..=8), Scalar::Logical(value)) => u64::from(*value).to_le_bytes(),
            (Type::Real(4), Scalar::Real(value)) => u64::from((*value as f32).to_bits()).to_le_bytes(),
            (Type::Real(8), Scalar::Real(value)) => value.to_le_bytes(),
            (_, Scalar::Text(_)) => [0; 8],
            _ => return Err(Rejection::Unsupported("a store of another type")),
        };
        let bytes = if let Scalar::Text(text) = value { &text[..] } else { &number };
        for (newest, &value) in self.newest[address..][..size_of(ty)?].iter_mut().zip(bytes.iter().chain(repeat(&b' ')))
        {
            let previous = std::mem::replace(newest, self.versions.len() as u32);
            self.versions.push(Version { value, previous });
        }
        Ok(())
    }
}

/// The bytes in an element. Opaque data is an integer, such as the number of a procedure.
pub(super) fn size_of(ty: Type) -> Result<usize> {
    match ty {
        Type::Opaque => Ok(8),
        _ => ty.size().map(|size| size as usize).ok_or(Rejection::Unsupported("text of varying length")),
    }
}
