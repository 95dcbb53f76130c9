//! The attribute table of a shapefile, as text.
//!
//! The `dbase` crate skips deleted records, which shifts attributes onto the wrong shapes, and it
//! rejects numbers such as `3,5`. Here every record keeps its place and every cell stays text.

use super::companion;
use crate::error::{Error, Result};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

const DESCRIPTOR: usize = 32;
const END_OF_HEADER: u8 = 0x0d;

#[derive(Default)]
pub struct Table {
    /// Each column's name, and its bytes within a record.
    columns: Vec<(String, Range<usize>)>,
    records: Vec<u8>,
    record_length: usize,
    encoding: Option<&'static Encoding>,
}

impl Table {
    /// The table of the shapefile at `shp`; an empty one if it has none.
    pub fn beside(shp: &Path, shapes: usize, warnings: &mut Vec<String>) -> Result<Self> {
        let Some(path) = companion(shp, "dbf") else {
            warnings.push(format!("{}: there is no .dbf beside it, so its roads have no attributes", shp.display()));
            return Ok(Self::default());
        };
        let bytes = std::fs::read(&path).map_err(|error| Error::reading(&path, &error))?;
        let mut table = Self::parse(&bytes).ok_or_else(|| Error::damaged(&path, "it is not a whole dBASE table"))?;
        if table.len() != shapes {
            let cause = format!("it has {} records, and {} has {shapes} shapes", table.len(), shp.display());
            return Err(Error::new(
                path,
                cause,
                "use the .dbf that was saved with this .shp, or export the layer again",
            ));
        }
        let declared = companion(shp, "cpg").and_then(|cpg| crate::config::read_text(&cpg).ok());
        let encoding = table.choose_encoding(declared.as_deref().and_then(code_page));
        for (column, descriptor) in table.columns.iter_mut().zip(bytes[DESCRIPTOR..].chunks(DESCRIPTOR)) {
            let name = descriptor[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            column.0 = encoding.decode_without_bom_handling(name).0.trim().into();
        }
        table.encoding = Some(encoding);
        Ok(table)
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let header = bytes.first_chunk::<DESCRIPTOR>()?;
        let count = u32::from_le_bytes(*header[4..].first_chunk()?) as usize;
        let [start, record_length] = [8, 10].map(|at| usize::from(u16::from_le_bytes([header[at], header[at + 1]])));
        let descriptors = bytes.get(DESCRIPTOR..start)?.chunks_exact(DESCRIPTOR);
        let mut end = 1;
        let columns = descriptors.take_while(|descriptor| descriptor[0] != END_OF_HEADER).map(|descriptor| {
            let start = end;
            end += usize::from(descriptor[16]);
            (String::new(), start..end)
        });
        let columns = columns.collect();
        let records = bytes.get(start..start.checked_add(count.checked_mul(record_length)?)?)?.to_vec();
        (end <= record_length).then_some(Self { columns, records, record_length, encoding: None })
    }

    /// UTF-8 if the text is that, else what the `.cpg` says, else what the text looks like.
    fn choose_encoding(&self, declared: Option<&'static Encoding>) -> &'static Encoding {
        let records = self.records.chunks(self.record_length).filter(|record| !record.is_ascii());
        let cells = records.flat_map(|record| self.columns.iter().map(|column| &record[column.1.clone()]));
        let cells: Vec<&[u8]> = cells.filter(|cell| !cell.is_ascii()).collect();
        // A full cell may be cut in the middle of a character.
        let is_utf8 = |cell: &&[u8]| std::str::from_utf8(cell).err().is_none_or(|error| error.error_len().is_none());
        if cells.iter().all(is_utf8) {
            return UTF_8;
        }
        declared.filter(|&encoding| encoding != UTF_8).unwrap_or_else(|| {
            if 2 * cells.iter().copied().filter(is_utf8).count() > cells.len() {
                return UTF_8;
            }
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            for cell in cells.iter().filter(|cell| cell.ends_with(b" ") || cells.len() < 100) {
                detector.feed(cell.trim_ascii(), false);
                detector.feed(b" ", false);
            }
            detector.guess(None, Utf8Detection::Deny)
        })
    }

    pub fn len(&self) -> usize {
        self.records.len().checked_div(self.record_length).unwrap_or(0)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.0.as_str())
    }

    /// The column with this name, in any letter case.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.names().position(|own| own.to_lowercase() == name.to_lowercase())
    }

    pub fn is_deleted(&self, record: usize) -> bool {
        self.records.get(record * self.record_length) == Some(&b'*')
    }

    /// A cell without its padding; `None` if it is empty or null.
    pub fn cell(&self, record: usize, column: usize) -> Option<Cow<'_, str>> {
        let bytes = &self.records[record * self.record_length..][self.columns[column].1.clone()];
        let bytes = bytes.split(|&byte| byte == 0).next()?.trim_ascii();
        let null = bytes.iter().all(|&byte| byte == b'*') || bytes.eq_ignore_ascii_case(b"null");
        (!null).then(|| self.encoding.unwrap_or(UTF_8).decode_without_bom_handling(bytes).0)
    }
}

/// The encoding that a `.cpg` file names, as "UTF-8", "1252", "ANSI 1252" or "88591".
fn code_page(text: &str) -> Option<&'static Encoding> {
    let text = text.trim();
    let number = text.trim_start_matches(|c: char| !c.is_ascii_digit());
    let label = match number {
        "932" => "shift_jis".into(),
        "936" => "gbk".into(),
        "949" => "euc-kr".into(),
        "950" => "big5".into(),
        "866" => "ibm866".into(),
        _ => match number.strip_prefix("8859") {
            Some(part) => format!("iso-8859-{}", part.trim_start_matches(['-', '_'])),
            None => format!("windows-{number}"),
        },
    };
    Encoding::for_label(text.as_bytes()).or_else(|| Encoding::for_label(label.as_bytes()))
}
