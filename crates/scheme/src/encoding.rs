//! Points as bytes. [`Reader`] defines what decodes; `baeks-kernel` has a shortcut for valid points.

use blstrs::{G1Affine, G2Affine};
use group::{CurveAffine, UncompressedEncoding};

use crate::Error;
use crate::matrix::{Entry, Matrix};

#[derive(Clone, Copy)]
pub(crate) enum Form {
    /// Compressed points from anyone, fully checked.
    Wire,
    /// Uncompressed points that were checked before. Reading skips the square root and the subgroup
    /// check, which are nearly all of the cost, and still catches damage: it leaves the curve.
    Trusted,
}

impl Form {
    /// The length of so many points of G1 and of G2.
    pub(crate) const fn len(self, g1: usize, g2: usize) -> usize {
        let compressed = 48 * g1 + 96 * g2;
        match self {
            Self::Wire => compressed,
            Self::Trusted => 2 * compressed,
        }
    }

    pub(crate) fn write<P: Point>(self, points: &[P], out: &mut Vec<u8>) {
        for point in points {
            match self {
                Self::Wire => out.extend_from_slice(point.to_bytes().as_ref()),
                Self::Trusted => out.extend_from_slice(point.to_uncompressed().as_ref()),
            }
        }
    }
}

pub(crate) trait Point: CurveAffine + UncompressedEncoding + Entry {
    fn in_subgroup(&self) -> bool;
}

impl Point for G1Affine {
    fn in_subgroup(&self) -> bool {
        self.is_torsion_free().into()
    }
}

impl Point for G2Affine {
    fn in_subgroup(&self) -> bool {
        self.is_torsion_free().into()
    }
}

pub(crate) fn expect_len(bytes: &[u8], expected: usize) -> Result<(), Error> {
    let found = bytes.len();
    if found != expected {
        return Err(Error::Length { expected, found });
    }
    Ok(())
}

pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    form: Form,
    index: usize,
}

impl<'a> Reader<'a> {
    /// A reader of exactly so many points of G1 and of G2.
    pub(crate) fn new(bytes: &'a [u8], form: Form, g1: usize, g2: usize) -> Result<Self, Error> {
        expect_len(bytes, form.len(g1, g2))?;
        Ok(Self { rest: bytes, form, index: 0 })
    }

    pub(crate) fn matrix<P: Point, const ROWS: usize, const COLS: usize>(
        &mut self,
    ) -> Result<Matrix<P, ROWS, COLS>, Error> {
        let mut matrix = Matrix::default();
        for entry in matrix.0.as_flattened_mut() {
            *entry = self.point()?;
            self.index += 1;
        }
        Ok(matrix)
    }

    fn point<P: Point>(&mut self) -> Result<P, Error> {
        let point = match self.form {
            Form::Wire => P::from_bytes_unchecked(&self.take()),
            // blst would take a set compression flag to mean that y is absent.
            Form::Trusted if self.rest[0] & 0x80 != 0 => return Err(Error::NotOnCurve(self.index)),
            Form::Trusted => P::from_uncompressed_unchecked(&self.take()),
        };
        let point = point.into_option().ok_or(Error::NotOnCurve(self.index))?;
        if point.is_identity().into() {
            return Err(Error::Identity(self.index));
        }
        if matches!(self.form, Form::Wire) && !point.in_subgroup() {
            return Err(Error::OutsideSubgroup(self.index));
        }
        Ok(point)
    }

    fn take<Repr: Default + AsMut<[u8]>>(&mut self) -> Repr {
        let mut repr = Repr::default();
        let (bytes, rest) = self.rest.split_at(repr.as_mut().len());
        repr.as_mut().copy_from_slice(bytes);
        self.rest = rest;
        repr
    }
}
