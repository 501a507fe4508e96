//! Moving bodies out of the database.

use crate::Id;

crate::wire! {
    /// Asks for one step of moving bodies from the database to the body store.
    #[serde(deny_unknown_fields)]
    pub struct MoveBodies {
        /// The last step's `reached`. Absent for the first step.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub after: Option<Id>,
    }

    /// What one step did.
    pub struct MovedBodies {
        /// How many bodies it moved.
        pub moved: u64,
        /// Their size.
        pub bytes: u64,
        /// How many bodies stay in the database, because they are not what was uploaded.
        pub damaged: u64,
        /// The last body that it took up. Absent if there was none left.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub reached: Option<Id>,
        /// How many bodies there were to move. Only the first step counts them.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub total: Option<u64>,
    }
}
