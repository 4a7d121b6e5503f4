% Cell broadcast and emergency radio reach everyone in an area, so they are kept for danger to life.
% Nothing here happens until such a channel is added. Someone else's alert is not broadcast: its sender does that.

action(X, broadcast(Type, Channel, area)) :-
    airs(X, Channel), messageType(X, Type), grave(Type).

% Radio covers whole counties, which is too wide for the order to leave a spill's circle.
action(X, broadcast(spill-evacuate, cell, zone(isolation))) :- airs(X, cell), event(X, chemical).
action(X, broadcast(spill-shelter, Channel, zone(downwind))) :- airs(X, Channel), event(X, chemical).

action(X, broadcast(aftershocks, Channel, red)) :-
    airs(X, Channel), event(X, earthquake), \+ fact(X, stage, early), magnitude(X, M), M > 6.5.

airs(X, Channel) :- member(Channel, [cell, radio]), fact(X, configured, Channel).

grave(Type) :-
    memberchk(Type, ['chemical-evacuate', 'chemical-shelter', 'flood-warning', 'hurricane-warning', 'landslide-warning',
                     'spill-evacuate', 'spill-shelter', 'tornado-warning', 'tsunami-warning', 'wildfire-evacuate']).
