//! Says which columns of a layer hold which attributes, by the files in `configs/schemas`.

use super::dbf::Table;
use super::values;
use crate::attributes::{Attributes, Class, Direction, Structure};
use crate::config::{BuiltIn, ConfigFile};
use crate::error::{Error, Result};
use crate::units::{FOOT, KMH, MPH};
use serde::Deserialize;
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// In the order in which they are tried; the last takes any layer.
const BUILT_IN: BuiltIn = &[
    ("tiger", include_str!("../../configs/schemas/tiger.toml")),
    ("osm", include_str!("../../configs/schemas/osm.toml")),
    ("generic", include_str!("../../configs/schemas/generic.toml")),
];

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Schema {
    #[serde(rename = "format")]
    _format: u32,
    #[serde(default)]
    pub name: String,
    /// For each attribute, the columns that may hold it; the first with a value counts.
    columns: BTreeMap<Attribute, Vec<String>>,
    #[serde(default)]
    classes: BTreeMap<Class, Vec<String>>,
    #[serde(default)]
    values: Values,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Attribute {
    Id,
    Name,
    Class,
    Lanes,
    WidthM,
    WidthFt,
    SpeedKmh,
    SpeedMph,
    OneWay,
    Level,
    Bridge,
    Tunnel,
    Roundabout,
}

/// What the words in the cells mean.
#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Values {
    not_for_cars: Vec<String>,
    one_way_classes: Vec<String>,
    forward: Vec<String>,
    backward: Vec<String>,
    roundabout: Vec<String>,
    no: Vec<String>,
}

impl Default for Values {
    fn default() -> Self {
        let words = |list: &str| list.split(' ').map(String::from).collect();
        Self {
            not_for_cars: Vec::new(),
            one_way_classes: Vec::new(),
            forward: words("yes y true 1 f ft"),
            backward: words("-1 reverse t tf"),
            roundabout: words("roundabout circular yes y true t 1"),
            no: words("no n false f 0"),
        }
    }
}

/// Whether a cell is one of `words`, in any letter case; "1.000" is the word "1".
fn among(words: &[String], cell: &str) -> bool {
    let number = cell.parse::<f64>().ok();
    let same_letters =
        |word: &str| word.chars().flat_map(char::to_lowercase).eq(cell.chars().flat_map(char::to_lowercase));
    words.iter().any(|word| same_letters(word) || number.is_some_and(|number| word.parse() == Ok(number)))
}

impl Schema {
    /// A built-in schema by its name, or a file by its path.
    pub fn load(name: &str) -> Result<Self> {
        let file = ConfigFile::find(name, Path::new(""), BUILT_IN)?;
        file.check_format()?;
        let schema: Self = toml::from_str(&file.text).map_err(|error| file.syntax_error(&error))?;
        Ok(if schema.name.is_empty() { Self { name: name.into(), ..schema } } else { schema })
    }

    /// The first built-in schema that knows most of the classes in the table.
    pub fn recognise(table: &Table) -> Result<Self> {
        for (name, _) in &BUILT_IN[..BUILT_IN.len() - 1] {
            let schema = Self::load(name)?;
            let mapping = Mapping::new(&schema, table);
            let (known, all) = mapping
                .class_cells()
                .fold((0, 0), |(known, all), cell| (known + usize::from(schema.knows(&cell)), all + 1));
            if 2 * known > all {
                return Ok(schema);
            }
        }
        Self::load(BUILT_IN[BUILT_IN.len() - 1].0)
    }

    /// Finds the schema's columns in the table of the layer at `path`, and warns of what it cannot read.
    pub fn bind<'a>(
        &'a self,
        table: &'a Table,
        path: &Path,
        chosen: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Mapping<'a>> {
        let mapping = Mapping::new(self, table);
        let names = || table.names().collect::<Vec<_>>().join(", ");
        if chosen && mapping.columns.values().all(Vec::is_empty) && table.names().next().is_some() {
            let cause = format!("it has none of the columns that the schema {} names", self.name);
            return Err(Error::new(path, cause, format!("map some of its own in the schema: {}", names())));
        }
        let unknown: BTreeSet<_> = mapping.class_cells().filter(|cell| !self.knows(cell)).collect();
        let remedy = "a --schema file can map them (docs/input.md)";
        if !unknown.is_empty() {
            let some = unknown.into_iter().take(8).collect::<Vec<_>>().join(", ");
            warnings.push(format!(
                "{}: classes such as {some} are unknown and become local roads; {remedy}",
                path.display()
            ));
        } else if !chosen && mapping.class_cells().next().is_none() && table.names().next().is_some() {
            warnings.push(format!(
                "{}: no class was found in the columns {}, so all roads are local; {remedy}",
                path.display(),
                names()
            ));
        }
        Ok(mapping)
    }

    fn class(&self, cell: &str) -> Option<Class> {
        self.classes.iter().find(|(_, words)| among(words, cell)).map(|(&class, _)| class)
    }

    fn knows(&self, cell: &str) -> bool {
        self.class(cell).is_some() || among(&self.values.not_for_cars, cell)
    }
}

/// A schema applied to one table.
pub struct Mapping<'a> {
    schema: &'a Schema,
    table: &'a Table,
    columns: BTreeMap<Attribute, Vec<usize>>,
    /// Whether any record states a direction.
    directed: bool,
}

impl<'a> Mapping<'a> {
    fn new(schema: &'a Schema, table: &'a Table) -> Self {
        let find = |names: &[String]| names.iter().filter_map(|name| table.column(name)).collect();
        let columns = schema.columns.iter().map(|(&attribute, names)| (attribute, find(names))).collect();
        let mapping = Self { schema, table, columns, directed: false };
        Self { directed: (0..table.len()).any(|record| mapping.cell(record, Attribute::OneWay).is_some()), ..mapping }
    }

    fn cell(&self, record: usize, attribute: Attribute) -> Option<Cow<'a, str>> {
        self.columns.get(&attribute)?.iter().find_map(|&column| self.table.cell(record, column))
    }

    fn class_cells(&self) -> impl Iterator<Item = Cow<'a, str>> {
        (0..self.table.len()).filter_map(|record| self.cell(record, Attribute::Class))
    }

    /// A record's identifier and attributes, and the reason to leave it out if there is one.
    pub fn describe(&self, record: usize) -> (String, Attributes, Option<String>) {
        let words = &self.schema.values;
        let cell = |attribute| self.cell(record, attribute);
        let is_set = |attribute| cell(attribute).is_some_and(|cell| !among(&words.no, &cell));
        let measure = |read: fn(&str, f64) -> Option<f64>, columns: [(Attribute, f64); 2]| {
            columns.into_iter().find_map(|(attribute, unit)| read(&cell(attribute)?, unit))
        };
        let class = cell(Attribute::Class).unwrap_or_default();
        let roundabout = cell(Attribute::Roundabout).is_some_and(|cell| among(&words.roundabout, &cell));
        let direction = match cell(Attribute::OneWay) {
            Some(cell) if among(&words.forward, &cell) => Direction::Forward,
            Some(cell) if among(&words.backward, &cell) => Direction::Backward,
            None if roundabout || among(&words.one_way_classes, &class) => Direction::Forward,
            _ => Direction::Both,
        };
        let (structure, usual_level) = match (is_set(Attribute::Bridge), is_set(Attribute::Tunnel)) {
            (true, _) => (Some(Structure::Bridge), 1),
            (_, true) => (Some(Structure::Tunnel), -1),
            _ => (None, 0),
        };
        let attributes = Attributes {
            class: self.schema.class(&class).unwrap_or_default(),
            name: cell(Attribute::Name).map(|name| name.trim_end_matches('\u{fffd}').into()),
            lanes: cell(Attribute::Lanes).and_then(|cell| values::lanes(&cell)),
            width: measure(values::width, [(Attribute::WidthM, 1.0), (Attribute::WidthFt, FOOT)]),
            speed: measure(values::speed, [(Attribute::SpeedKmh, KMH), (Attribute::SpeedMph, MPH)]),
            direction,
            directed: self.directed,
            inferred: None,
            level: cell(Attribute::Level)
                .and_then(|cell| values::level(&cell))
                .filter(|&level| level != 0)
                .unwrap_or(usual_level),
            structure,
            roundabout,
        };
        let left_out = if self.table.is_deleted(record) {
            Some("its record is marked as deleted".into())
        } else {
            among(&words.not_for_cars, &class).then(|| format!("its class, {class}, is not for cars"))
        };
        (cell(Attribute::Id).map_or_else(|| record.to_string(), Cow::into_owned), attributes, left_out)
    }
}
