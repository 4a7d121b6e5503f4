% What a policy can ask about an event, local conditions and the directory.
:- module(vocabulary,
          [ event/2, magnitude/2, hasMagnitude/2, depth/2, epicenter/3, shakemap/2, fact/3,
            organization/1, orgType/2, partOf/2, within/3, distance/3,
            intensity/3, inredregion/2, inyellowregion/2, ingreenregion/2, inarea/2, inzone/3,
            person/1, category/2, messageType/2, likelihood/3,
            condition/3, condition/4, wind/2, roadClosed/1, full/1
          ]).

:- dynamic event/2, epicenter/3, shakemap/2, fact/3, orgType/2, partOf/2.
:- dynamic messageType/2, stated_likelihood/3, condition/4.
:- dynamic lacking/1, measured/1, nearest/3, event_distance/2, shaking/3, area/1, zone/2.

magnitude(Event, Magnitude) :- fact(Event, magnitude, Magnitude).
hasMagnitude(Event, Magnitude) :- fact(Event, magnitude, Magnitude).
depth(Event, Km) :- fact(Event, depth, Km).

likelihood(Event, Name, Likelihood) :-
    distinct(Name, fact(Event, Name, _)),
    ( stated_likelihood(Event, Name, Stated) -> Likelihood = Stated ; Likelihood = 1 ).

condition(Name, Subject, Value) :- condition(Name, Subject, Value, _).
wind(FromDegrees, SpeedKmh) :- condition(windFrom, here, FromDegrees), condition(windSpeed, here, SpeedKmh).
roadClosed(Road) :- condition(closed, Road, true).
full(Organization) :- condition(full, Organization, true).

% People never enter Prolog. These two only take effect where compile.pl hands them to the host.
person(_) :- throw(refusal('person/1 belongs in the recipients of a message')).
category(_, _) :- throw(refusal('category/2 belongs in the recipients of a message, after person/1')).

organization(Organization) :- orgType(Organization, _).

within(Km, Type, Organization) :-
    must_be(atom, Type),
    once(orgType(_, Type)),
    measure(nearest(Type)),
    nearest(Organization, Type, Distance),
    Distance =< Km.

distance(Event, Organization, Km) :-
    event(Event, _),
    measure(event_distance),
    event_distance(Organization, Km).

intensity(Source, Organization, MMI) :- mapped(Source), shaking(Organization, _, MMI).
inredregion(Source, Organization) :- mapped(Source), shaking(Organization, red, _).
inyellowregion(Source, Organization) :- mapped(Source), shaking(Organization, yellow, _).
ingreenregion(Source, Organization) :- mapped(Source), shaking(Organization, green, _).

inarea(Event, Organization) :- event(Event, _), measure(area), area(Organization).
inzone(Event, Zone, Organization) :- event(Event, _), must_be(atom, Zone), measure(zone(Zone)), zone(Organization, Zone).

mapped(Source) :- has_map(Source), measure(shaking).
has_map(Source) :- shakemap(Event, Map), ( Source = Event ; Source = Map ), !.

% Geometry is the host's work, done for all organizations when a rule first needs it. The rules note
% what they lack, and are run again once the host has supplied it. Prolog never calls out.
measure(What) :- measured(What), !.
measure(What) :- \+ lacking(What), assertz(lacking(What)), fail.

take_lacking(Questions) :- findall(Question, ( retract(lacking(What)), What =.. Question ), Questions).

supply([Name|Arguments], Rows) :-
    forall(member(Row, Rows), ( Fact =.. [Name|Row], assertz(Fact) )),
    What =.. [Name|Arguments],
    assertz(measured(What)).

set_directory(Types, Parents) :-
    retractall(orgType(_, _)), retractall(partOf(_, _)),
    retractall(nearest(_, _, _)), retractall(measured(_)),
    forall(member([Id, Type], Types), assertz(orgType(Id, Type))),
    forall(member([Id, Parent], Parents), assertz(partOf(Id, Parent))).

set_event(Facts) :-
    forall(member(Old, [ event(_, _), epicenter(_, _, _), shakemap(_, _), fact(_, _, _),
                         messageType(_, _), stated_likelihood(_, _, _), condition(_, _, _, _),
                         area(_), measured(area), zone(_, _), measured(zone(_)),
                         shaking(_, _, _), measured(shaking),
                         event_distance(_, _), measured(event_distance) ]),
           retractall(Old)),
    forall(member(Row, Facts), ( Fact =.. Row, assertz(Fact) )).
