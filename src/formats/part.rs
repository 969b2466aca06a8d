//! One well of a table that holds several, and what its header said.

use serde::{Deserialize, Serialize};

use crate::well::{Logs, Naming, NeutronMatrix, Site, Well};

/// One well of a file that holds several.
#[derive(Clone, Debug)]
pub struct Part {
    pub name: String,
    pub rows: Vec<usize>,
    /// Its own column of depths, where that may not be the table's.
    pub(super) depth: Option<usize>,
    pub(super) header: Option<HeaderFacts>,
}

/// What a well's header says that the columns of a table cannot: its site, its neutron matrix and its identifier.
/// Serde gives its contents.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct HeaderFacts {
    #[serde(flatten)]
    pub(crate) site: Site,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) neutron_matrix: Option<NeutronMatrix>,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub(crate) uwi: String,
    /// Its file's name without the ending.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub(crate) file: String,
}

impl HeaderFacts {
    /// With what the user has said of the well, and the matrix of the very curve that is its neutron.
    pub(crate) fn of(well: &Well, naming: &Naming) -> Self {
        let logs = Logs::usable(well, &["NPHI".into()], naming);
        let neutron = logs.mappings.iter().find(|mapping| mapping.name == "NPHI");
        let of_curve = neutron.and_then(|mapping| NeutronMatrix::of(well, &well.curves[mapping.column]));
        Self {
            neutron_matrix: naming.neutron_matrix.or(of_curve.map(|(matrix, _)| matrix)).or(well.neutron_matrix),
            site: logs.site,
            uwi: well.identifier.clone(),
            file: well.alias.clone(),
        }
    }

    pub(super) fn give_to(&self, well: &mut Well) {
        well.site = self.site.clone();
        well.neutron_matrix = self.neutron_matrix;
        well.identifier.clone_from(&self.uwi);
        if !self.file.is_empty() {
            well.alias.clone_from(&self.file);
        }
    }
}

impl Part {
    pub fn new(name: &str, rows: Vec<usize>) -> Self {
        Self { name: name.into(), rows, depth: None, header: None }
    }
}
