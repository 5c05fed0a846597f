#include "weak_list.h"

#include <algorithm>
#include <vector>

namespace pnvm {
namespace {

using Info = const Napi::CallbackInfo&;

class WeakList : public Napi::ObjectWrap<WeakList> {
 public:
  explicit WeakList(Info info) : ObjectWrap(info) {}

  Napi::Value Add(Info info) {
    if (!info[0].IsObject()) throw Napi::TypeError::New(info.Env(), "Expected an object");
    members_.push_back(Napi::Weak(info[0].As<Napi::Object>()));
    return Count(info.Env());
  }

  Napi::Value At(Info info) {
    if (!info[0].IsNumber()) throw Napi::TypeError::New(info.Env(), "Expected an index");
    const uint32_t index = info[0].As<Napi::Number>().Uint32Value();
    const Napi::Object member = index < members_.size() ? members_[index].Value() : Napi::Object();
    if (member.IsEmpty()) return info.Env().Undefined();
    return member;
  }

  Napi::Value Prune(Info info) {
    const auto collected = [&](const Napi::ObjectReference& member) {
      Napi::HandleScope scope(info.Env());
      return member.Value().IsEmpty();
    };
    members_.erase(std::remove_if(members_.begin(), members_.end(), collected), members_.end());
    return Count(info.Env());
  }

  Napi::Value Survivors(Info info) {
    auto survivors = Napi::Array::New(info.Env());
    uint32_t count = 0;
    for (const auto& member : members_) {
      Napi::HandleScope scope(info.Env());
      const Napi::Object object = member.Value();
      if (!object.IsEmpty()) survivors.Set(count++, object);
    }
    return survivors;
  }

  void Clear(Info) { members_.clear(); }

 private:
  Napi::Value Count(Napi::Env env) const {
    return Napi::Number::New(env, static_cast<double>(members_.size()));
  }

  std::vector<Napi::ObjectReference> members_;
};

}  // namespace

Napi::Function DefineWeakList(Napi::Env env) {
  return WeakList::DefineClass(env, "WeakList",
                               {
                                   WeakList::InstanceMethod<&WeakList::Add>("add"),
                                   WeakList::InstanceMethod<&WeakList::At>("at"),
                                   WeakList::InstanceMethod<&WeakList::Prune>("prune"),
                                   WeakList::InstanceMethod<&WeakList::Survivors>("survivors"),
                                   WeakList::InstanceMethod<&WeakList::Clear>("clear"),
                               });
}

}  // namespace pnvm
