"""The records that turn new rows into features."""

from mbne_core.encode.meaning.models import ModelId
from mbne_core.model.codec import Record
from mbne_core.model.records import encoding

RECORDS = [*encoding.RECORDS, Record("ModelId", ModelId, "source revision")]
