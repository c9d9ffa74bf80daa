"""Reading ontologies and shapes into the typed model."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from legajo.model.declarations import order_of, read_concept, read_field, read_list, spellings_of
from legajo.model.derivations import read_derivations
from legajo.model.expansion import expand, fill_in_codes, name_property_shapes
from legajo.model.mistakes import Sources, check_terms
from legajo.model.namespaces import FOAF, LG, OWL, RDF, RDFS, SH, SKOS
from legajo.model.patterns import Step, parse_pattern
from legajo.model.profiles import Profiles
from legajo.model.schema import Field, Kind, Model, RecordType, Structure
from legajo.model.terms import Term, is_own, lexical, local_name

_KEPT_MODELS = 6
_loaded: dict[str, Model] = {}


def load_model(profiles: Profiles) -> Model:
    """The model is never altered, so a process that opens sites again reads the files once."""
    fingerprint = profiles.fingerprint()
    model = _loaded.pop(fingerprint, None) or _Loader(profiles).load()
    _loaded[fingerprint] = model
    for oldest in list(_loaded)[:-_KEPT_MODELS]:
        _loaded.pop(oldest, None)
    return replace(model, profiles=profiles)


class _Loader:
    def __init__(self, profiles: Profiles) -> None:
        self.profiles = profiles
        self.prefixes: dict[str, str] = {}
        self.sources = Sources()
        self._mistake = self.sources.mistake
        self.ontology = profiles.graph("ontology", self.prefixes, self.sources)
        self.shapes = profiles.graph("shapes", self.prefixes, self.sources)
        self.targeting: dict[Term, list[Term]] = {}

    def load(self) -> Model:
        check_terms(self.ontology, self.shapes, self.sources)
        fill_in_codes(self.shapes, self.profiles.codes)
        name_property_shapes(self.shapes, self.sources)
        for shape in self.shapes.subjects(SH.targetClass):
            for cls in self.shapes.objects(shape, SH.targetClass):
                self.targeting.setdefault(cls, []).append(shape)

        in_order = sorted(self.shapes.subjects(LG.slug), key=lambda s: order_of(self.shapes, s))
        types = {t.slug: t for t in map(self._record_type, in_order)}
        for shape in in_order:
            if (other := types[self.shapes.text(shape, LG.slug)]).shape != shape:
                raise self._mistake(other.shape, f"another type has the lg:slug “{other.slug}”")
        structures: dict[Term, Structure] = {t.cls: t for t in types.values()}
        abstract = {cls for t in types.values() for cls in t.classes}
        for cls, shapes in self.targeting.items():
            if is_own(cls) and cls not in self.ontology.nodes:
                problem = f"no ontology file describes {lexical(cls)}"
                raise self._mistake(shapes[0], problem, local_name(cls))
            if cls not in abstract:
                structures[cls] = self._structure(cls, shapes[0])

        concepts = {
            node: read_concept(node, self.ontology)
            for node in self.ontology.subjects(RDF.type, SKOS.Concept)
        }
        members: dict[Term, list[Term]] = defaultdict(list)
        for node in self.ontology.subjects(SKOS.inScheme):
            for scheme in self.ontology.objects(node, SKOS.inScheme):
                members[scheme].append(node)
        lists = {
            scheme: read_list(scheme, members[scheme], concepts, self.ontology, self.sources)
            for scheme in self.ontology.subjects(LG.memberClass)
        }
        model = Model(
            self.profiles,
            self.ontology,
            self.shapes,
            dict(sorted(self.prefixes.items())),
            types,
            structures,
            lists,
            concepts,
            sources=self.sources,
            inverses={
                forward: inverse
                for inverse in self.ontology.subjects(OWL.inverseOf)
                for forward in self.ontology.objects(inverse, OWL.inverseOf)
            },
            broader={
                narrow: tuple(self._own_ancestors(narrow, RDFS.subPropertyOf)[1:])
                for narrow in self.ontology.subjects(RDFS.subPropertyOf)
            },
        )
        for structure in structures.values():
            for field in structure.fields.values():
                self._connect(field, model)
        for record_type in types.values():
            _mark_peers(record_type)
            for path in record_type.pattern.paths:
                self._check_path(record_type, path, model)
            read_derivations(record_type, model)
        expand(model)
        return model

    def _own_ancestors(self, term: Term, predicate: Term) -> list[Term]:
        return [t for t in self.ontology.closure(term, predicate) if t == term or is_own(t)]

    def _shapes_of(self, cls: Term) -> Iterator[Term]:
        for ancestor in self._own_ancestors(cls, RDFS.subClassOf):
            yield from self.targeting.get(ancestor, ())

    def _structure(self, cls: Term, shape: Term) -> Structure:
        fields: dict[str, Field] = {}
        for node_shape in self._shapes_of(cls):
            for property_shape in self.shapes.objects(node_shape, SH.property):
                field = read_field(property_shape, self.shapes, self.ontology, self.sources)
                if field is None:
                    continue
                first = fields.setdefault(field.key, field)
                if first.path != field.path:
                    raise self._mistake(property_shape, f"two fields are called “{field.key}”")
                # A later shape for the same property adds rules, and may withhold the field.
                first.private |= field.private
                first.required |= field.required
        ordered = {f.path: f for f in sorted(fields.values(), key=lambda f: f.order)}
        qualifier = ordered.get(self.shapes.one(shape, LG.qualifier) or "")
        return Structure(cls, shape, self.ontology.labels(cls, RDFS.label), ordered, qualifier)

    def _record_type(self, shape: Term) -> RecordType:
        cls = self.shapes.one(shape, SH.targetClass)
        slug = self.shapes.text(shape, LG.slug)
        if cls is None or LG.Record not in self.ontology.closure(cls, RDFS.subClassOf):
            raise self._mistake(
                shape,
                f"its sh:targetClass {lexical(cls or '<>')} must be a subclass of lg:Record",
                "slug",
            )
        if not re.fullmatch(r"[a-z][a-z0-9-]*", slug):
            raise self._mistake(shape, "lg:slug takes small letters, digits and hyphens")
        base = self._structure(cls, shape)

        def named(annotation: Term) -> tuple[Field, ...]:
            paths = [p for s in self._shapes_of(cls) for p in self.shapes.objects(s, annotation)]
            for path in paths:
                if path not in base.fields or base.fields[path].private:
                    problem = f"{lexical(path)} is not one of its public fields"
                    raise self._mistake(shape, problem, local_name(path))
            return tuple(base.fields[path] for path in paths)

        try:
            pattern = parse_pattern(self.shapes.text(shape, LG.labelPattern) or "{identifier}")
        except ValueError as error:
            raise self._mistake(shape, f"lg:labelPattern has an {error}") from None
        plural = self.ontology.labels(cls, LG.pluralLabel) or base.labels
        return RecordType(
            cls,
            shape,
            base.labels,
            base.fields,
            slug=slug,
            plural=plural,
            spellings=[slug, *spellings_of(self.ontology, cls, base.labels), *plural.values()],
            classes=tuple(self._own_ancestors(cls, RDFS.subClassOf)),
            keys=named(LG.key),
            other_keys=named(LG.otherKey),
            distinguishers=named(LG.distinguishedBy),
            named_by=next(iter(named(LG.namedBy)), None),
            pattern=pattern,
            is_personal=not {FOAF.Person, LG.Author}.isdisjoint(
                self.ontology.closure(cls, RDFS.subClassOf)
            ),
            private=self.shapes.flag(shape, LG.private),
        )

    def _connect(self, field: Field, model: Model) -> None:
        """Settle what a field's sh:class stands for: a list, other records or a composite."""
        for status in field.statuses:
            if status not in model.concepts:
                raise self._mistake(field.shape, f"{lexical(status)} is not a status")
        if field.cls is None:
            return
        field.terms = next((t for t in model.lists.values() if t.member_class == field.cls), None)
        field.targets = tuple(t for t in model.types.values() if field.cls in t.classes)
        if field.terms:
            field.kind = Kind.CONCEPT
            only = self.shapes.members(self.shapes.one(field.shape, SH["in"]))
            field.choices = [c for c in field.terms.concepts if not only or c.id in only]
        elif field.targets:
            field.kind = Kind.LINK
            field.private |= all(target.private for target in field.targets)
            for target in field.targets if field.owns else ():
                if field.path not in target.owned_through:
                    target.owned_through += (field.path,)
        elif field.cls in model.structures:
            field.kind, field.part = Kind.PART, model.structures[field.cls]
        else:
            raise self._mistake(field.shape, f"no shape or list describes {lexical(field.cls)}")

    def _check_path(self, start: RecordType, path: tuple[Step, ...], model: Model) -> None:
        here = [start]
        for step in path:
            pairs = [
                (t, t.by_key[step.key])
                for t in (model.types.values() if step.backwards else here)
                if step.key in t.by_key
            ]
            if not pairs or any(field.private for _, field in pairs):
                problem = f"lg:labelPattern uses “{step.key}”, which is no public field there"
                raise self._mistake(start.shape, problem)
            here = [t for owner, f in pairs for t in ((owner,) if step.backwards else f.targets)]


def _mark_peers(record_type: RecordType) -> None:
    for field in record_type.fields.values():
        reached = [] if field.owns else list(field.all_targets)
        for kind in reached:
            onward = {target for own in kind.fields.values() for target in own.all_targets}
            reached += onward.difference(reached)
        field.peer = record_type in reached
